import type { CommitCounts } from '../base/counts.ts';
import { DUPLICATE_KEY, hasErrno } from '../database/database-error.ts';
import { sized } from '../database/join-rows.ts';
import type { Result } from '../database/session.ts';
import type { SqlTransaction, Step } from '../database/sql-transaction.ts';
import type { Change } from '../rows/change.ts';
import { GUARD_ERROR } from './assignments.ts';
import { type Refusal, RowCounts } from './results.ts';
import { existsSql, expectsRow, insertSql, mayUpdateFirst, templateFor, updateSql } from './template.ts';

/** Errors that the row which an upsert would insert can cause, although the row which it would update is sound. */
const OF_THE_UNINSERTED_ROW = [1048, 1264, 1364, 1365, 1690, 3819, 4025];
const MAX_ROWS_TRIED_ALONE = 50;

const mayPassAsUpdate = ({ error, shape }: Refusal) =>
  mayUpdateFirst(shape) && hasErrno(error, GUARD_ERROR, ...OF_THE_UNINSERTED_ROW);

/** Whether an item that was refused alone may yet pass step by step, or would at least show which of its rows is at fault. */
export function needsSteps(refusal: Refusal, changes: readonly Change[]): boolean {
  const { error, shape, cells } = refusal;
  if (!error || mayPassAsUpdate(refusal)) return true;
  if (shape.action === 'ignore' || shape.action === 'move')
    return hasErrno(error, DUPLICATE_KEY, GUARD_ERROR) || !cells;
  return !cells && changes.length <= MAX_ROWS_TRIED_ALONE;
}

/** Applies one item's changes whole, or leaves the tables as they were and returns the refusal. */
export function writeRowByRow(sql: SqlTransaction, changes: readonly Change[], counts: CommitCounts) {
  return sql.attemptInSteps(async (step) => {
    const writer = new RowByRowWriter(step);
    const refusal = await writer.applyAll(changes);
    if (!refusal) writer.rowCounts.addTo(counts, changes.length);
    return refusal;
  });
}

/** Applies changes a statement at a time, so that each can depend on what the last one found. */
class RowByRowWriter {
  readonly rowCounts = new RowCounts();
  readonly #step: Step;

  constructor(step: Step) {
    this.#step = step;
  }

  async applyAll(changes: readonly Change[]): Promise<Refusal | undefined> {
    for (const change of changes) {
      const refusal = await this.#applyOne(change);
      if (refusal) return refusal;
    }
    return undefined;
  }

  async #applyOne(change: Change): Promise<Refusal | undefined> {
    const { shape } = change;
    if (shape.action === 'ignore') return this.#insertUnlessPresent(change);
    if (shape.action === 'move') return this.#move(change);
    if (mayUpdateFirst(shape) && expectsRow(shape)) return this.#updateOrInsert(change);
    const { frame, row } = templateFor(shape);
    const refusal = await this.#send(change, frame.head + row(change) + frame.tail, (result) =>
      this.rowCounts.note(shape, 1, result),
    );
    return refusal && mayPassAsUpdate(refusal) ? this.#updateOrInsert(change) : refusal;
  }

  async #updateOrInsert(change: Change): Promise<Refusal | undefined> {
    const refusal = await this.#updateByAnyKey(change);
    if (!refusal || refusal.error) return refusal;
    if (change.otherwise) return this.#applyInstead(change.otherwise);
    const meetsRows = change.shape.findsBy !== 'key' || change.shape.keyIsSole;
    const insertion = await this.#send(change, insertSql(change, { meetsRows }));
    if (!hasErrno(insertion?.error, DUPLICATE_KEY)) return insertion;
    // Another shard may have made the row since the update looked for it.
    const again = await this.#updateByAnyKey(change);
    return again && !again.error ? insertion : again;
  }

  /** Finds the row as the server's own upsert would. */
  async #updateByAnyKey(change: Change): Promise<Refusal | undefined> {
    const { findsBy, nextKeysAt } = change.shape;
    let refusal = await this.#update(change);
    for (const keyAt of findsBy === 'any-key' ? nextKeysAt : []) {
      if (refusal && !refusal.error) refusal = await this.#update(change, keyAt);
    }
    return refusal;
  }

  async #move(change: Change): Promise<Refusal | undefined> {
    const refusal = await this.#update(change);
    if (!refusal || !change.otherwise) return refusal;
    const keyIsTaken = hasErrno(refusal.error, DUPLICATE_KEY) && (await this.#exists(change));
    return !refusal.error || keyIsTaken ? this.#applyInstead(change.otherwise) : refusal;
  }

  /** A duplicate is ignored only if it is of this table: a trigger may raise the same error about another. */
  async #insertUnlessPresent(change: Change): Promise<Refusal | undefined> {
    let refusal = await this.#send(change, insertSql(change, { meetsRows: false }));
    if (!hasErrno(refusal?.error, DUPLICATE_KEY)) return refusal;
    if (
      (await this.#exists(change)) ||
      (change.shape.findsBy === 'any-key' && (await this.#clashesInOwnTable(change)))
    ) {
      this.rowCounts.unchanged++;
      refusal = undefined;
    }
    return refusal;
  }

  /** For a clash on another key than the first, or on one that a trigger or the server computes. */
  async #clashesInOwnTable(change: Change): Promise<boolean> {
    const refusal = await this.#step(
      { ...sized(insertSql(change, { meetsRows: true })), writesItems: true },
      { undo: true },
    );
    return !hasErrno(refusal?.error, DUPLICATE_KEY, GUARD_ERROR);
  }

  /** The steps count as the one change that they stand for. */
  async #applyInstead(changes: readonly Change[]): Promise<Refusal | undefined> {
    const steps = new RowByRowWriter(this.#step);
    const refusal = await steps.applyAll(changes);
    if (steps.rowCounts.unchanged === changes.length) this.rowCounts.unchanged++;
    this.rowCounts.unmatched += steps.rowCounts.unmatched;
    return refusal;
  }

  #update(change: Change, keyAt?: readonly number[]): Promise<Refusal | undefined> {
    return this.#send(change, updateSql(change, keyAt), (result) => this.rowCounts.noteUpdate(change.shape, result));
  }

  async #exists(change: Change): Promise<boolean> {
    if (change.shape.keyAt.length === 0) return false;
    return !(await this.#send(change, existsSql(change), (rows) => (rows as unknown[]).length > 0));
  }

  async #send(
    { shape, cells }: Change,
    sql: string,
    accepts?: (result: Result) => boolean,
  ): Promise<Refusal | undefined> {
    const failure = await this.#step({ ...sized(sql), writesItems: true, accepts });
    return failure && { error: failure.error, shape, cells };
  }
}
