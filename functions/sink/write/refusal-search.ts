import { chunksOf } from '../base/chunks.ts';
import type { CommitCounts } from '../base/counts.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { Blame } from './blame.ts';
import { Group, refusalOf } from './group.ts';
import { planOf, type Unit } from './plan.ts';
import type { Refusal } from './results.ts';
import { needsSteps, writeRowByRow } from './row-by-row.ts';

/** Into how many groups items are cut. Where statements cannot be joined, each group costs its own round trips. */
const GROUPS = { joined: 16, separate: 2 };

interface Parts {
  readonly sql: SqlTransaction;
  readonly counts: CommitCounts;
  readonly blame: Blame;
}

/**
 * Writes items among which the server refuses some. It sends them as several groups in one packet, and the server stops
 * at the first group that fails. That one is cut up in turn. So an item is refused only when it has failed alone, after
 * all those before it.
 */
export class RefusalSearch {
  readonly #parts: Parts;
  readonly #sorts: boolean;
  /** How many items the next packet tries. */
  #span = Number.POSITIVE_INFINITY;
  #sinceRefusal = 0;

  constructor(parts: Parts, sorts: boolean) {
    this.#parts = parts;
    this.#sorts = sorts;
  }

  async write<T extends Unit>(
    units: readonly T[],
    shortcuts: boolean,
    onRefusal: (unit: T, refusal: Refusal) => void,
  ): Promise<void> {
    const { sql, counts, blame } = this.#parts;
    const most = GROUPS[sql.link.joins ? 'joined' : 'separate'];
    const options = { sorts: this.#sorts, afterRefusal: true };
    for (let at = 0; at < units.length; ) {
      const tried = units.slice(at, at + this.#span);
      const size = Math.ceil(tried.length / most);
      const chunks = chunksOf(tried, size);
      const groups = chunks.map(
        (chunk) => new Group(planOf(chunk, shortcuts && chunk.length > 1), sql.link.statementBytes, options),
      );
      const failure = await sql.attempt(groups.map(({ statements }) => statements));
      for (const group of groups.slice(0, failure?.group)) group.recordSuccess(counts, blame);
      const passed = failure ? failure.group * size : tried.length;
      at += passed;
      this.#sinceRefusal += passed;
      this.#span = failure ? (chunks[failure.group] as T[]).length : this.#span * most;
      if (!failure || this.#span > 1) continue;

      const unit = units[at++] as T;
      const refusal = await this.#settle(unit, refusalOf(failure));
      if (refusal) onRefusal(unit, refusal);
      // The next is likely to be about as far off as this one was.
      for (this.#span = most; this.#span <= this.#sinceRefusal; ) this.#span *= most;
      this.#sinceRefusal = 0;
    }
  }

  /** Deals with a unit that has failed alone. Returns the refusal if it stands. */
  async #settle({ changes }: Unit, first: Refusal): Promise<Refusal | undefined> {
    const { sql, counts, blame } = this.#parts;
    await blame.checkIdsLeft(sql, first);
    const refusal = needsSteps(first, changes) ? await writeRowByRow(sql, changes, counts) : first;
    if (!refusal) for (const { shape } of changes) blame.recordSuccess(shape);
    return refusal;
  }
}
