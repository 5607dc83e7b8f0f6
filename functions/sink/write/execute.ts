import type { CommitCounts } from '../base/counts.ts';
import { type Joined, joinRows } from '../database/join-rows.ts';
import { errorOf, type Statement, type StatementSender } from '../database/statement-sender.ts';
import type { Change } from '../rows/change.ts';
import type { Plan, Run } from './plan.ts';
import { mayBeItemsFault, type Refusal, ROLLBACK_TO_SAVEPOINT, RowCounts, SAVEPOINT } from './results.ts';
import { expectsRow } from './template.ts';

export interface ExecuteOptions {
  /** How many items the plan's changes come from. */
  readonly items: number;
  /** Take row locks in the order in which every other shard takes them. */
  readonly sorted?: boolean;
  /** Statements to send after the rows, in the same packet. They stand only if nothing is refused. */
  readonly trailer?: readonly Statement[];
}

/** A refusal within a plan. The first `written` items stand, and one of the next `suspects` items was refused. */
export interface PlanRefusal extends Refusal {
  readonly written: number;
  readonly suspects: number;
}

interface RowsStatement extends Statement, Joined {
  readonly run: Run;
}

/** Applies a plan whole, or up to an item from which on it leaves the tables as they were. */
export async function execute(
  sender: StatementSender,
  plan: Plan,
  counts: CommitCounts,
  options: ExecuteOptions,
): Promise<PlanRefusal | undefined> {
  // Where each row is one item, in order, the statements before a failed one can stand, and the failed one undoes itself.
  const isRowPerItem =
    !plan.shortcuts && plan.changes === options.items && !plan.runs.some(({ shape }) => expectsRow(shape));
  const rowCounts = new RowCounts();
  let hasSavepoint = false;

  function* statements(): Generator<Statement> {
    yield* sender.takeDeferred();
    for (const run of plan.runs) {
      for (const statement of statementsOf(sender, run, rowCounts, options)) {
        const isOnly = plan.runs.length === 1 && statement.end - statement.start === run.rows.length;
        if (!hasSavepoint && !isRowPerItem && !isOnly) {
          hasSavepoint = true;
          yield SAVEPOINT;
        }
        yield statement;
      }
    }
    yield* options.trailer ?? [];
  }

  const failure = await sender.send(statements());
  if (!failure) return void rowCounts.addTo(counts, plan.changes);
  if (!('run' in failure.statement) || !mayBeItemsFault(failure.error)) throw errorOf(failure);
  if (hasSavepoint) sender.defer(ROLLBACK_TO_SAVEPOINT, { first: true });
  const { run, start, end } = failure.statement as RowsStatement;
  const refusal = {
    error: failure.error,
    shape: run.shape,
    cells: end - start === 1 ? run.rows[start]?.cells : undefined,
  };
  if (!isRowPerItem) return { ...refusal, written: 0, suspects: options.items };
  const written = plan.runs.slice(0, run.position).reduce((sum, { rows }) => sum + rows.length, start);
  rowCounts.addTo(counts, written);
  return { ...refusal, written, suspects: end - start };
}

function* statementsOf(
  sender: StatementSender,
  run: Run,
  rowCounts: RowCounts,
  { sorted }: ExecuteOptions,
): Generator<RowsStatement> {
  const { shape, template, rows, texts, maxRows, sortBy } = run;
  if (sorted && sortBy) sortRows(rows, sortBy);
  const firstLimit = sender.room - SAVEPOINT.bytes - 1;
  const frame = { ...template.frame, maxRows };
  const statements = texts
    ? joinRows(frame, texts, String, sender.statementBytes, firstLimit)
    : joinRows(frame, rows, template.row, sender.statementBytes, firstLimit);
  for (const { sql, bytes, start, end } of statements) {
    yield { sql, bytes, start, end, run, accepts: (result) => rowCounts.note(shape, end - start, result) };
  }
}

/** The sort is stable, so the changes of one row keep their order. */
function sortRows(rows: Change[], classOf: NonNullable<Run['sortBy']>): void {
  const keyed = rows.map((row) => ({ row, key: classOf(row.cells) ?? '' }));
  keyed.sort((a, b) => (a.key < b.key ? -1 : a.key > b.key ? 1 : 0));
  for (const [at, { row }] of keyed.entries()) rows[at] = row;
}
