import type { CommitCounts } from '../base/counts.ts';
import { joinRows } from '../database/join-rows.ts';
import type { Failure, Statement } from '../database/sql-transaction.ts';
import type { Change, Shape } from '../rows/change.ts';
import type { Blame } from './blame.ts';
import type { Plan, Run } from './plan.ts';
import { type Refusal, RowCounts } from './results.ts';
import { expectsRow, lookingTemplate } from './template.ts';

interface RowsStatement extends Statement {
  readonly shape: Shape;
  readonly cells: Refusal['cells'];
}

interface GroupOptions {
  /** Take row locks in the order in which every other shard takes them. */
  readonly sorts: boolean;
  readonly afterRefusal: boolean;
}

/** The statements of a plan, which stand or fall together. */
export class Group {
  readonly statements: RowsStatement[] = [];
  readonly #plan: Plan;
  readonly #rowCounts = new RowCounts();

  constructor(plan: Plan, statementBytes: number, { sorts, afterRefusal }: GroupOptions) {
    this.#plan = plan;
    for (const { shape, template, rows, maxRows, sortBy } of plan.runs) {
      if (sorts && sortBy) sortRows(rows, sortBy);
      const { frame, row } = (afterRefusal && lookingTemplate(shape)) || template;
      const joined = joinRows(
        { ...frame, maxRows: Math.min(maxRows, frame.maxRows ?? maxRows) },
        rows,
        row,
        statementBytes,
      );
      const judge = expectsRow(shape) ? 'accepts' : 'onResult';
      for (const { sql, bytes, start, end } of joined) {
        const note: Statement['accepts'] = (result) => this.#rowCounts.note(shape, end - start, result);
        const cells = end - start === 1 ? rows[start]?.cells : undefined;
        this.statements.push({ sql, bytes, writesItems: true, shape, cells, [judge]: note });
      }
    }
  }

  recordSuccess(counts: CommitCounts, blame: Blame): void {
    this.#rowCounts.addTo(counts, this.#plan.changes);
    for (const { shape } of this.#plan.runs) blame.recordSuccess(shape);
  }
}

/** For the failure of a group's statement. */
export function refusalOf({ statement, error }: Failure): Refusal {
  const { shape, cells } = statement as RowsStatement;
  return { error, shape, cells };
}

/** The sort is stable, so the changes of one row keep their order. */
function sortRows(rows: Change[], classOf: NonNullable<Run['sortBy']>): void {
  const keyed = rows.map((row) => ({ row, key: classOf(row.cells) ?? '' }));
  keyed.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  for (const [at, { row }] of keyed.entries()) rows[at] = row;
}
