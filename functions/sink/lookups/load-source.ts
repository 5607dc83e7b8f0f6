import { inTime } from '../base/deadline.ts';
import type { LoadedLookup } from '../options/types.ts';
import { keyOf, type ReadKeys, twinOf } from './key.ts';

/** Reads a keyed lookup's answers with the user's `load` function. */
export function loadSource(lookup: LoadedLookup): ReadKeys {
  return async (keys, { link: { session } }) => {
    const limitMs = session.deadline?.leftMs ?? session.target.statementTimeoutMs;
    const late = `"load" gave no answer in the ${Math.round(limitMs)} ms left`;
    const loaded = await inTime(lookup.load(keys.map(({ given }) => given as never)), limitMs, late);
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
  };
}
