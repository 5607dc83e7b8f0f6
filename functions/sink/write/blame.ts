import { SinkError } from '../base/errors.ts';
import { DatabaseError } from '../database/database-error.ts';
import { quoteName } from '../database/sql.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { Shape } from '../rows/change.ts';
import { Rejection } from '../rows/rejection.ts';
import { isGuardError } from './assignments.ts';
import {
  type GeneratedId,
  generatedIdOf,
  MAX_IDS,
  mayPassNull,
  NO_DEFAULT,
  namesOtherColumn,
  triggersOwnDuplicate,
  usedUpIdOf,
} from './error-messages.ts';
import type { Refusal } from './results.ts';

const SHOWN_CELLS = 8;
const SHOWN_CELL_CHARACTERS = 40;

/** Inserts and updates fire the same kinds of check; deletes fire others. */
const kindOf = ({ table, action }: Shape) =>
  `${action === 'delete' || action === 'truncate' ? 'delete' : 'write'} ${table.name}`;

/** What the attempts at one batch have shown. */
export class Evidence {
  readonly failedBefore = new Set<string>();
  /** The kinds of write that a transaction has committed. */
  readonly committed = new Set<string>();
  /** The messages of duplicates that triggers ran into, each with the first item that gave it. */
  readonly duplicates = new Map<string, string>();
}

/**
 * Decides, for one attempt, whether an item that failed alone is to blame. Where the error does not say, it takes
 * evidence: the item fails in the same way in two attempts, and another item of the batch is committed to its table.
 */
export class Blame {
  readonly #evidence: Evidence;
  readonly #doubts: { readonly id: string; readonly kind: string; readonly error: DatabaseError }[] = [];
  readonly #written = new Set<string>();

  constructor(evidence = new Evidence()) {
    this.#evidence = evidence;
  }

  recordSuccess(shape: Shape): void {
    this.#written.add(kindOf(shape));
  }

  /** An attempt that rolled back proves nothing: the table may have broken since. */
  recordCommit(): void {
    for (const kind of this.#written) this.#evidence.committed.add(kind);
  }

  /** Throws if the table has used up its AUTO_INCREMENT values. Only a guard's error leaves that open. */
  async checkIdsLeft(sql: SqlTransaction, { error, shape }: Refusal): Promise<void> {
    const { table } = shape;
    const id = isGuardError(error) && !table.isMariaDb ? generatedIdOf(shape) : undefined;
    if (!id) return;
    const [row] = await sql.rows(`SELECT MAX(${quoteName(id.name)}) AS id FROM ${quoteName(table.name)}`);
    if (String(row?.id) === id.max) throw usedUp(shape, id);
  }

  /** The reason for the item's dead letter. Throws if the error cannot be the item's. */
  judge(item: string, refusal: Refusal): Rejection {
    const { error, shape } = refusal;
    if (!error) return explain(refusal);
    const usedUpId = usedUpIdOf(refusal);
    if (usedUpId) throw usedUp(shape, usedUpId);
    if (this.#isInDoubt(item, error, refusal))
      this.#doubts.push({ id: `${item} ${error.errno}`, kind: kindOf(shape), error });
    return explain(refusal);
  }

  /** The error of a doubt whose table has taken no item yet. */
  lacksSuccess(): DatabaseError | undefined {
    return this.#doubts.find(({ kind }) => !this.#written.has(kind) && !this.#evidence.committed.has(kind))?.error;
  }

  /** Whether each item in doubt has failed in the same way before. From now on they all have. */
  haveFailedBefore(): boolean {
    const { failedBefore } = this.#evidence;
    const known = failedBefore.size;
    for (const { id } of this.#doubts) failedBefore.add(id);
    return failedBefore.size === known;
  }

  /** Whether it takes evidence to blame the item. Throws if no evidence would do. */
  #isInDoubt(item: string, error: DatabaseError, refusal: Refusal): boolean {
    if (error.fault === 'unknown') return true;
    if (namesOtherColumn(refusal)) {
      // A trigger's insert leaves the column out whatever the item is. It may also be a new column of this table.
      if (error.errno === NO_DEFAULT) throw new DatabaseError(error.message, 'schema', error.errno);
      return !mayPassNull(refusal);
    }
    const entry = triggersOwnDuplicate(refusal);
    if (entry === undefined) return false;
    if (MAX_IDS.has(entry)) {
      throw new SinkError(
        `A trigger on ${refusal.shape.table.name} writes to a table that has used up its AUTO_INCREMENT values: ${error.message}`,
      );
    }
    // The trigger may have computed the entry from the item. It is suspect once a second item gives the same.
    const { duplicates } = this.#evidence;
    if (!duplicates.has(error.message)) duplicates.set(error.message, item);
    return duplicates.get(error.message) !== item;
  }
}

function usedUp({ table }: Shape, { name, max }: GeneratedId): SinkError {
  return new SinkError(
    `${table.name}.${name} has used up its AUTO_INCREMENT values, at ${max}. Change the column to a larger type, such as BIGINT.`,
  );
}

/** The server's message often names only a constraint, so the row's values go with it. */
function explain({ error, shape, cells }: Refusal): Rejection {
  const message =
    error?.message.replace(/ at row \d+$/, '') ?? 'the table has no key, and no row equals the old row of this change';
  const reason = `${shape.table.name}: ${message}`;
  if (!cells) return new Rejection('refused', reason);
  const named = shape.slots.map(({ column }, at) => ({ name: column.name, cell: cells[at] ?? '' }));
  const mentioned = ({ name }: { name: string }) => Number(error?.message.includes(name) ?? false);
  const values = named
    .filter(({ cell }) => cell !== 'DEFAULT')
    .sort((a, b) => mentioned(b) - mentioned(a))
    .slice(0, SHOWN_CELLS)
    .map(
      ({ name, cell }) =>
        `${name}=${cell.slice(0, SHOWN_CELL_CHARACTERS)}${cell.length > SHOWN_CELL_CHARACTERS ? '...' : ''}`,
    );
  return new Rejection('refused', `${reason} (${values.join(', ')})`);
}
