import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { LoadedLookup } from '../options/types.ts';
import { type Key, type KeySource, keyOf, twinOf } from './key.ts';

/** Reads a keyed lookup's answers with the user's `load` function. */
export class LoadSource implements KeySource {
  readonly #lookup: LoadedLookup;

  constructor(lookup: LoadedLookup) {
    this.#lookup = lookup;
  }

  async read(keys: readonly Key[], { link: { session } }: SqlTransaction): Promise<Map<string, unknown>> {
    const limitMs = session.deadline?.leftMs ?? session.target.statementTimeoutMs;
    const loaded = await within(limitMs, this.#lookup.load(keys.map(({ given }) => given as never)));
    if (typeof loaded?.get !== 'function' || typeof loaded.entries !== 'function') {
      throw new Error('"load" must resolve to a Map from each key to its value.');
    }
    const asked = new Set(keys.map(({ id }) => id));
    const found = new Map<string, unknown>();
    for (const [given, value] of loaded.entries()) {
      const key = keyOf(given);
      if (asked.has(key.id)) found.set(key.id, value);
      // An API may answer for the number 7 under '7'.
      else if (!found.has(twinOf(key))) found.set(twinOf(key), value);
    }
    return found;
  }
}

async function within<T>(limitMs: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`"load" gave no answer in the ${Math.round(limitMs)} ms left`)), limitMs);
  });
  try {
    return await Promise.race([work, expiry]);
  } finally {
    clearTimeout(timer);
  }
}
