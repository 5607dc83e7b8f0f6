import { isDate, isPromise } from 'node:util/types';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import { stringifyExact } from '../json/stringify.ts';
import { bytesOf } from '../values/input.ts';

/** A key of a keyed lookup. */
export interface Key {
  /** As the user's function gave it. */
  readonly given: unknown;
  readonly text: string;
  /** Equal for keys of one kind and value. 7 and '7' differ, since a `load` function may tell them apart. */
  readonly id: string;
}

/** Gets a keyed lookup's answers for those keys that have one, by `Key.id`. */
export type ReadKeys = (keys: readonly Key[], sql: SqlTransaction) => Promise<Map<string, unknown>>;

export function keyOf(given: unknown): Key {
  const text = textOf(given);
  const kind = typeof given === 'string' ? 's' : bytesOf(given) ? 'b' : 'v';
  return { given, text, id: kind + text };
}

/** The id that the same key has as text if it is a number, and the other way round. */
export function twinOf({ id, text }: Key): string {
  return id.startsWith('b') ? id : (id.startsWith('s') ? 'v' : 's') + text;
}

/** `String` alone would give many keys one text: it drops bytes that are not UTF-8, milliseconds and fields. */
function textOf(given: unknown): string {
  if (typeof given !== 'object' || given === null) return String(given);
  if (isPromise(given)) throw new Error('a promise is not a key: "key" cannot wait');
  if (isDate(given)) return String(given.toJSON());
  const bytes = bytesOf(given);
  if (bytes) return bytes.toString('hex');
  const { toString: own } = given;
  const text = typeof own === 'function' && !Array.isArray(given) ? String(given) : '[object ';
  return text.startsWith('[object ') ? stringifyExact(given) : text;
}
