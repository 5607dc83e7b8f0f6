import type { InvocationStats } from '../base/counts.ts';
import { messageOf, SinkError, show } from '../base/errors.ts';
import type { Session } from '../database/session.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { BadItem, ValueItem } from '../decode/item.ts';
import type { KeyedLookup, LoadedLookup, Lookups, MapContext } from '../options/types.ts';
import { Rejection } from '../rows/rejection.ts';
import { Freshness } from './freshness.ts';
import { type Key, keyOf, twinOf } from './key.ts';
import { type Answers, KeyedCache } from './keyed-cache.ts';
import { loadSource } from './load-source.ts';
import { QuerySource } from './query-source.ts';
import { ReferenceCache } from './reference-cache.ts';

/** A sink's lookups as one transaction sees them. */
export interface LookupView {
  readonly results: MapContext['lookups'];
  /** Fetches the keys that these items need, and returns the items whose keys could not be told. Absent without keyed lookups. */
  readonly prefetch:
    | ((sql: SqlTransaction, items: readonly (ValueItem | BadItem)[]) => Promise<Map<unknown, Rejection>>)
    | undefined;
}

/** What a field that holds no key looks like as text. One such item must not fail the batch. */
const NO_KEY = /^(?:null|undefined|NaN|\[object Object\]|\{.*\})$/s;

interface Keyed {
  readonly name: string;
  readonly lookup: KeyedLookup | LoadedLookup;
  readonly cache: KeyedCache;
}

/** A sink's lookups, with their caches. */
export class LookupSet {
  /** For each lookup, a way to run its query whatever is cached. A `load` function has none, as there is no key to give it. */
  readonly probes = new Map<string, ((session: Session) => Promise<unknown>) | undefined>();
  readonly #references = new Map<string, ReferenceCache>();
  readonly #keyed: Keyed[] = [];

  constructor(lookups: Lookups = {}) {
    for (const [name, lookup] of Object.entries(lookups)) {
      const freshness = new Freshness(name, lookup);
      if (isLoaded(lookup)) {
        this.#keyed.push({ name, lookup, cache: new KeyedCache(loadSource(lookup), freshness) });
        this.probes.set(name, undefined);
      } else if (isKeyed(lookup)) {
        const source = new QuerySource(lookup, freshness);
        this.#keyed.push({ name, lookup, cache: new KeyedCache((keys, sql) => source.read(keys, sql), freshness) });
        this.probes.set(name, (session) => source.describe(session));
      } else {
        const cache = new ReferenceCache(lookup, freshness);
        this.#references.set(name, cache);
        this.probes.set(name, (session) => cache.read(session));
      }
    }
  }

  /** Call it before the transaction begins. */
  async open(session: Session, stats: InvocationStats): Promise<LookupView> {
    const results: Record<string, unknown> = {};
    for (const [name, cache] of this.#references) results[name] = await cache.get(session, stats);
    const prefetch = async (sql: SqlTransaction, items: readonly (ValueItem | BadItem)[]) => {
      const rejections = new Map<unknown, Rejection>();
      for (const keyed of this.#keyed) {
        const answers = await keyed.cache.fetch(sql, stats, keysOf(keyed, items, rejections));
        results[keyed.name] = { get: (key: unknown) => answerFor(keyed.name, answers, key) };
      }
      return rejections;
    };
    return { results: results as MapContext['lookups'], prefetch: this.#keyed.length > 0 ? prefetch : undefined };
  }
}

const isLoaded = (lookup: Lookups[string]): lookup is LoadedLookup => 'load' in lookup && lookup.load !== undefined;
const isKeyed = (lookup: Lookups[string]): lookup is KeyedLookup => 'key' in lookup && lookup.key !== undefined;

function answerFor(name: string, answers: Answers, given: unknown): unknown {
  if (given === null || given === undefined) return undefined;
  // An array where one key was expected is the item's fault, so it is no SinkError.
  if (Array.isArray(given) && given.length !== 1) throw new Error(`lookup "${name}" takes one key, not an array`);
  const key = keyOf(Array.isArray(given) ? given[0] : given);
  const answer = answers.get(key.id) ?? answers.get(twinOf(key));
  if (answer || NO_KEY.test(key.text)) return answer?.value;
  throw new SinkError(`"map" asked lookup "${name}" for ${show(key.text)}, which its "key" function did not name.`);
}

/** The distinct keys that the items need. An item whose keys cannot be told goes into `rejections`. */
function keysOf(
  { name, lookup }: Keyed,
  items: readonly (ValueItem | BadItem)[],
  rejections: Map<unknown, Rejection>,
): Key[] {
  const keys = new Map<string, Key>();
  const add = (value: unknown) => {
    for (const given of [lookup.key(value as never)].flat()) {
      const key = given === null || given === undefined ? undefined : keyOf(given);
      if (key) keys.set(key.id, key);
    }
  };
  for (const item of items) {
    if (item.kind === 'bad' || item.change?.operation === 'truncate') continue;
    try {
      add(item.value);
      // To find a changed key, `map` is also given the row as it was.
      if (item.change?.before) add({ ...(item.value as object), ...item.change.before });
    } catch (error) {
      const reason = `The key function of lookup "${name}" threw ${messageOf(error)}`;
      rejections.set(item, new Rejection('map-failed', reason));
    }
  }
  return [...keys.values()];
}
