import { hasErrno } from '../database/database-error.ts';
import { type Frame, joinRows } from '../database/join-rows.ts';
import type { Reader } from '../database/session.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import { splitAtKeys } from '../options/lookup-sql.ts';
import type { KeyedLookup, Row } from '../options/types.ts';
import type { Freshness } from './freshness.ts';
import type { Key } from './key.ts';
import { type KeyColumn, type KeyLiteral, keyColumnFor } from './key-column.ts';

/** The key has a character that the column's character set lacks. */
const INCOMPARABLE = [1267, 1270, 1271, 1300, 1977, 3854, 3988];
/** The query has a clause that is allowed only at the top level. */
const NOT_NESTABLE = [1064, 1221, 1234, 1235];
/** Each row is compared with each key of its statement. */
const MAX_KEYS_COMPARED = 250;

interface ResultShape {
  readonly column: KeyColumn;
  /** The names of the result's columns, in which only the key's matters. */
  readonly aliases: string;
  readonly readAt: number;
}

/** Reads a keyed lookup's rows with its query, and tells which key each row answers. */
export class QuerySource {
  readonly #keyColumn: string;
  readonly #frame: { readonly head: string; readonly separator: string; readonly tail: string };
  readonly #freshness: Freshness;
  #shape: ResultShape | undefined;

  constructor({ sql, keyColumn }: KeyedLookup, freshness: Freshness) {
    this.#keyColumn = keyColumn;
    this.#frame = { head: sql, tail: '', ...splitAtKeys(sql), separator: ',' };
    this.#freshness = freshness;
  }

  /** Runs the query without keys, to learn the key column's type. */
  async describe(reader: Reader): Promise<ResultShape> {
    const fields = await reader.fields(this.#queryFor(['NULL']));
    // Of two columns with one name, a row keeps the last.
    const field = fields.findLast(({ name }) => name === this.#keyColumn);
    if (!field) throw new Error(`its rows have no column ${this.#keyColumn}. Correct "keyColumn".`);
    const aliases = fields.map((each, at) => (each === field ? 'k' : `c${at}`)).join();
    return { column: keyColumnFor(field), aliases, readAt: Date.now() };
  }

  async read(keys: readonly Key[], tx: SqlTransaction): Promise<Map<string, unknown>> {
    if (!this.#shape || !this.#freshness.isFresh(this.#shape.readAt)) this.#shape = await this.describe(tx);
    const shape = this.#shape;
    const literals = keys.map((key) => shape.column.literalOf(key));
    const rows = new Map<string, Row>();
    for (const group of distinctGroups(literals)) {
      for (const { start, end } of joinRows(this.#frame, group, ({ sql }) => sql, tx.link.statementBytes)) {
        await this.#select(tx, shape, group.slice(start, end), rows);
      }
    }
    return new Map(keys.map(({ id }, at) => [id, rows.get(literals[at]?.sql ?? '')]));
  }

  #queryFor(literals: readonly string[]): string {
    return this.#frame.head + literals.join() + this.#frame.tail;
  }

  /** Adds the row of each key to `found`, under the key's SQL. */
  async #select(tx: SqlTransaction, shape: ResultShape, keys: readonly KeyLiteral[], found: Map<string, Row>) {
    try {
      const byMatch = new Map<string | undefined, Row>();
      for (const row of await tx.rows(this.#queryFor(keys.map(({ sql }) => sql)))) {
        const match = shape.column.matchOf(row[this.#keyColumn]);
        if (!byMatch.has(match)) byMatch.set(match, row);
      }
      const unmatched = keys.filter(({ match }) => !byMatch.has(match));
      const mayDiffer = shape.column.isText && byMatch.size > 0;
      const equals = mayDiffer ? await this.#compare(tx, shape, unmatched, [...byMatch.keys()]) : undefined;
      for (const key of keys) {
        const row = byMatch.get(equals?.get(key) ?? key.match);
        if (row) found.set(key.sql, row);
      }
    } catch (error) {
      // A key that the column cannot even be compared with has no row, and must not hold up the shard.
      if (!hasErrno(error, ...INCOMPARABLE)) throw error;
      if (keys.length === 1) return;
      const middle = keys.length >> 1;
      await this.#select(tx, shape, keys.slice(0, middle), found);
      await this.#select(tx, shape, keys.slice(middle), found);
    }
  }

  /** For each key, the first of the `stored` texts that the column's collation takes as equal to it. */
  async #compare(
    tx: SqlTransaction,
    { aliases }: ResultShape,
    keys: readonly KeyLiteral[],
    stored: readonly (string | undefined)[],
  ): Promise<Map<KeyLiteral, string>> {
    const wrap = (literals: readonly string[]) =>
      `WITH sink_lookup (${aliases}) AS (${this.#queryFor(literals)}\n) ` +
      `SELECT k, CONCAT(${literals.map((literal) => `k<=>${literal}`)}) AS hits FROM sink_lookup`;
    const sizing: Frame = { head: wrap([]), separator: ',,', tail: '', maxRows: MAX_KEYS_COMPARED };
    const equals = new Map<KeyLiteral, string>();
    for (const { start, end } of joinRows(sizing, keys, ({ sql }) => `${sql}k<=>${sql}`, tx.link.statementBytes)) {
      const asked = keys.slice(start, end);
      const rows = await tx.rows(wrap(asked.map(({ sql }) => sql))).catch((error: unknown) => {
        if (hasErrno(error, ...NOT_NESTABLE)) return [];
        throw error;
      });
      const hitsOf = new Map<string | undefined, string>(rows.map(({ k, hits }) => [String(k), String(hits)]));
      const candidates = stored.filter((text) => hitsOf.has(text));
      for (const [at, key] of asked.entries()) {
        const text = candidates.find((each) => hitsOf.get(each)?.[at] === '1');
        if (text !== undefined) equals.set(key, text);
      }
    }
    return equals;
  }
}

/**
 * The keys without repeats, in groups within which their rows can be told apart. There is one group unless two keys
 * are written differently and match alike, as two times within one millisecond do.
 */
function distinctGroups(literals: readonly (KeyLiteral | undefined)[]): KeyLiteral[][] {
  const groups: KeyLiteral[][] = [];
  const alike = new Map<string, number>();
  for (const literal of new Map(literals.map((each) => [each?.sql, each])).values()) {
    if (!literal) continue;
    const at = alike.get(literal.match) ?? 0;
    alike.set(literal.match, at + 1);
    groups[at] ??= [];
    groups[at].push(literal);
  }
  return groups;
}
