import type { InvocationStats } from '../base/counts.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { Freshness } from './freshness.ts';
import type { Key, ReadKeys } from './key.ts';

/** `maxRows` counts keys, so it bounds memory only if their length is bounded too. */
const LONGEST_CACHED_KEY = 4096;

interface Answer {
  /** Undefined when the key has no row, which is cached as well. */
  readonly value: unknown;
  readonly readAt: number;
}

/** By `Key.id`. */
export type Answers = Map<string, Answer>;

/** The recent answers of a keyed lookup. */
export class KeyedCache {
  readonly #readKeys: ReadKeys;
  readonly #freshness: Freshness;
  /** The oldest first. */
  readonly #answers: Answers = new Map();

  constructor(readKeys: ReadKeys, freshness: Freshness) {
    this.#readKeys = readKeys;
    this.#freshness = freshness;
  }

  /** An answer for each of these distinct keys. They are the caller's to keep, whatever the cache drops meanwhile. */
  fetch(sql: SqlTransaction, stats: InvocationStats, keys: readonly Key[]): Promise<Answers> {
    return this.#freshness.inTurn(async () => {
      const answers: Answers = new Map();
      const due: Key[] = [];
      let oldestAt = Number.POSITIVE_INFINITY;
      for (const key of keys) {
        const answer = this.#answers.get(key.id);
        if (answer) answers.set(key.id, answer);
        if (this.#freshness.isFresh(answer?.readAt)) continue;
        due.push(key);
        oldestAt = Math.min(oldestAt, answer?.readAt ?? oldestAt);
      }
      if (due.length > 0) {
        const complete = answers.size === keys.length;
        await this.#freshness.refresh(stats, complete ? oldestAt : undefined, () => this.#read(sql, due, answers));
      }
      return answers;
    });
  }

  async #read(sql: SqlTransaction, keys: readonly Key[], answers: Answers): Promise<void> {
    const found = await this.#readKeys(keys, sql);
    const readAt = Date.now();
    for (const { id } of keys) {
      const answer = { value: found.get(id), readAt };
      answers.set(id, answer);
      this.#answers.delete(id);
      // A key may be a slice that keeps a whole record's text in memory.
      if (id.length <= LONGEST_CACHED_KEY) this.#answers.set(structuredClone(id), answer);
    }
    for (const id of this.#answers.keys()) {
      if (this.#answers.size <= this.#freshness.maxRows) break;
      this.#answers.delete(id);
    }
  }
}
