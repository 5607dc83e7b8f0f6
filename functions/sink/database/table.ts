import type { Row } from '../options/types.ts';
import type { Channel } from './channel.ts';
import { type ColumnRow, dependsOnEarlierWrites, type TableColumn, toColumn } from './column.ts';
import { COMMAND_DENIED, DatabaseError, hasErrno, isTransient, NO_SUCH_TABLE } from './database-error.ts';
import { Definition, definitionOf, showCreate } from './definition.ts';
import { type IndexRow, Keys, type UniqueKey } from './keys.ts';
import type { Session } from './session.ts';
import { quoteName, quoteText } from './sql.ts';

export type { TableColumn, UniqueKey };

const PAGE_OVERHEAD = 200;

/** A table as it was when read. */
export interface Table {
  readonly name: string;
  readonly isMariaDb: boolean;
  /** Null for a view. */
  readonly engine: string | null;
  readonly transactional: boolean;
  readonly columns: readonly TableColumn[];
  /** The primary key first. MySQL's generated invisible primary key is left out. */
  readonly keys: readonly UniqueKey[];
  /** The leading columns, whole or by prefix, of every index that can be searched by equality. */
  readonly indexes: readonly (readonly string[])[];
  /** `unknown` when the user lacks the TRIGGER right, without which the server hides them. */
  readonly triggers: 'none' | 'some' | 'unknown';
  /** It is at either end of a foreign key. */
  readonly linked: boolean;
  /** Two writes to a row may differ from the last alone: by a check, a computed value or kept history. */
  readonly seesEveryWrite: boolean;
  /** The server may refuse a row for its size only if more than this many of its bytes must stay in its page. */
  readonly rowBytes: number;
  /** Its CREATE statement, kept to tell when it has changed. */
  readonly definition: string;
}

/** What depends on a table without showing in its definition. */
export interface Dependents {
  readonly hasTriggers: boolean;
  /** The columns that foreign keys refer to, in lower case. */
  readonly referenced: readonly string[];
}

/** The answers to SHOW CREATE TABLE, SHOW FULL COLUMNS and SHOW INDEX. */
export type Description = readonly Row[][];

export async function toTable(
  session: Session,
  name: string,
  [create, columnRows = [], indexRows = []]: Description,
  seesTriggers: boolean,
  { hasTriggers, referenced }: Dependents = { hasTriggers: false, referenced: [] },
): Promise<Table> {
  const text = definitionOf(create);
  const definition = new Definition(text);
  const isView = definition.engine === null;
  const rows = isView ? [] : (columnRows as unknown as ColumnRow[]);
  const allKeys = new Keys(isView ? [] : (indexRows as unknown as IndexRow[]), rows, definition);
  if (rows.length === 0 && !isView) throw new DatabaseError(`Table ${name} changed while it was read`, 'contention');
  const { isMariaDb } = session.server;

  const keys = allKeys.unique(isMariaDb);
  const linking = [...definition.foreignColumns, ...referenced];
  const naming = [...linking, ...keys.flatMap((key) => [...key.columns, ...key.sources])];
  const identifying = new Set([...naming, ...allKeys.sourcesOf(linking)].map((column) => column.toLowerCase()));
  const columns = rows.map((row) => toColumn(row, definition, identifying.has(row.Field.toLowerCase())));
  return {
    name,
    isMariaDb,
    engine: definition.engine,
    transactional: await canRollBack(session, definition.engine),
    columns,
    keys,
    indexes: allKeys.searchable(),
    triggers: hasTriggers ? 'some' : seesTriggers ? 'none' : 'unknown',
    linked: linking.length > 0,
    seesEveryWrite:
      definition.watchesWrites || columns.some((column) => column.generated) || rows.some(dependsOnEarlierWrites),
    rowBytes: definition.isCompressed ? 0 : Math.min(session.server.pageBytes / 2, 16_000) - PAGE_OVERHEAD,
    definition: text,
  };
}

/**
 * Throws the server's error for a missing table. It uses SHOW and not information_schema, because SHOW takes the name
 * exactly as a write does, waits for a RENAME, and also sees a temporary table. The definition comes first: an ALTER
 * between these reads then shows as a change, and is not missed.
 */
export async function describe(channel: Channel, name: string): Promise<Description> {
  const lists = ['FULL COLUMNS', 'INDEX'].map((what) => `SHOW ${what} FROM ${quoteName(name)}`);
  try {
    return await channel.read([showCreate(name), ...lists]);
  } catch (error) {
    if (isTransient(error) || hasErrno(error, NO_SUCH_TABLE, COMMAND_DENIED)) throw error;
    // A view whose tables are gone has a definition, but no columns to list.
    const results = await channel.read([showCreate(name)]);
    if (new Definition(definitionOf(results[0])).engine !== null) throw error;
    return results;
  }
}

async function canRollBack(session: Session, engine: string | null): Promise<boolean> {
  if (engine === null || engine === 'InnoDB') return engine !== null;
  const rows = await session.rows(
    `SELECT 1 FROM information_schema.ENGINES WHERE ENGINE = ${quoteText(engine)} AND TRANSACTIONS = 'YES' AND SAVEPOINTS = 'YES'`,
  );
  return rows.length > 0;
}
