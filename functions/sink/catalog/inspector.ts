import { chunksOf } from '../base/chunks.ts';
import type { Channel } from '../database/channel.ts';
import { type HasRight, readRights } from '../database/grants.ts';
import type { Session } from '../database/session.ts';
import { quoteText } from '../database/sql.ts';
import type { Dependents } from '../database/table.ts';
import { lowerName } from '../database/table-name.ts';
import type { Row } from '../options/types.ts';

/** These keep a statement under 16 KB with names of the greatest length. */
export const NAMES_PER_STATEMENT = 50;
const SELECTS_PER_STATEMENT = 25;
/** For one name MariaDB opens one file. For a list it goes through the database's folder, which pays past this many. */
const MAX_SINGLE_TRIGGER_READS = 4;
/** Overrides sql_select_limit. */
const NO_LIMIT = 'LIMIT 1000000';

/** Reads the schema as one user sees it on one server. */
export class Inspector {
  readonly database: string;
  hasRight: HasRight;
  readonly #quotedDatabase: string;
  readonly #isMariaDb: boolean;
  readonly #ignoresCase: boolean;

  static async open(session: Session): Promise<Inspector> {
    return new Inspector(session, await readRights(session));
  }

  private constructor({ target, server }: Session, hasRight: HasRight) {
    this.database = target.name;
    this.#quotedDatabase = quoteText(target.name);
    this.#isMariaDb = server.isMariaDb;
    this.#ignoresCase = server.ignoresTableCase;
    this.hasRight = hasRight;
  }

  /** The same for two names exactly when the server takes them for one table. */
  identity(name: string): string {
    return this.#ignoresCase ? lowerName(name) : name;
  }

  /** The tables and views on which the user has some right. One that is being renamed may be missing. */
  async listTables(session: Session): Promise<string[]> {
    const rows = await session.rows(
      `SELECT TABLE_NAME AS name FROM information_schema.TABLES WHERE TABLE_SCHEMA = ${this.#quotedDatabase} ${NO_LIMIT}`,
    );
    return rows.map((row) => String(row.name));
  }

  /** Those of these names that a table may have. Unlike a list of tables, the read of one name waits for a RENAME. */
  async mayExist(channel: Channel, names: readonly string[]): Promise<string[]> {
    const selects = names.map(
      (name, at) =>
        `SELECT ${at} AS at FROM information_schema.TABLES WHERE TABLE_SCHEMA = ${this.#quotedDatabase} AND TABLE_NAME = ${quoteText(name)}`,
    );
    const found = await channel.read(
      chunksOf(selects, SELECTS_PER_STATEMENT).map((chunk) => chunk.join(' UNION ALL ')),
    );
    return found.flat().map(({ at }) => names[Number(at)] as string);
  }

  /** Reads for many tables at once, since some servers open every table of the database to answer. */
  async readDependents(channel: Channel, names: readonly string[]): Promise<(name: string) => Dependents> {
    const triggers = this.selectTriggers(names);
    const results = await channel.read([...triggers, ...this.selectReferences(names)]);
    const references = results.splice(triggers.length);
    return (name) => ({
      hasTriggers: this.rowsOf(name, results).length > 0,
      referenced: this.rowsOf(name, references).map((row) => String(row.referenced).toLowerCase()),
    });
  }

  /** Queries that give a row for each trigger that the user can see. */
  selectTriggers(names: readonly string[]): string[] {
    const singly = this.#isMariaDb && names.length <= MAX_SINGLE_TRIGGER_READS;
    return listsOf(names, singly ? 1 : NAMES_PER_STATEMENT).map(
      (list) =>
        `SELECT EVENT_OBJECT_TABLE AS name FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ${this.#quotedDatabase} AND EVENT_OBJECT_TABLE IN (${list}) ${NO_LIMIT}`,
    );
  }

  /** Queries that give a row for each column that a foreign key refers to. */
  selectReferences(names: readonly string[]): string[] {
    return listsOf(names, NAMES_PER_STATEMENT).map((list) => `${this.#selectReferences(list)} ${NO_LIMIT}`);
  }

  #selectReferences(list: string): string {
    if (!this.#isMariaDb) {
      // The join lets MySQL use the dictionary's indexes, which it does not for KEY_COLUMN_USAGE alone.
      return `SELECT r.REFERENCED_TABLE_NAME AS name, k.REFERENCED_COLUMN_NAME AS referenced
        FROM information_schema.REFERENTIAL_CONSTRAINTS r JOIN information_schema.KEY_COLUMN_USAGE k
        ON k.TABLE_SCHEMA = r.CONSTRAINT_SCHEMA AND k.TABLE_NAME = r.TABLE_NAME AND k.CONSTRAINT_NAME = r.CONSTRAINT_NAME
        WHERE r.UNIQUE_CONSTRAINT_SCHEMA = ${this.#quotedDatabase} AND r.REFERENCED_TABLE_NAME IN (${list})
        AND k.REFERENCED_COLUMN_NAME IS NOT NULL`;
    }
    if (this.hasRight('PROCESS')) {
      // InnoDB's own list covers every database and opens no table. It names a table as its file: `database/table`.
      const part = (at: number) =>
        `CONVERT(CONVERT(BINARY SUBSTRING_INDEX(f.REF_NAME, '/', ${at}) USING filename) USING utf8mb4)`;
      return `SELECT ${part(-1)} AS name, c.REF_COL_NAME AS referenced
        FROM information_schema.INNODB_SYS_FOREIGN f JOIN information_schema.INNODB_SYS_FOREIGN_COLS c ON c.ID = f.ID
        WHERE ${part(1)} = ${this.#quotedDatabase} AND ${part(-1)} IN (${list})`;
    }
    // To look in other databases too, MariaDB would open every table of the server.
    return `SELECT REFERENCED_TABLE_NAME AS name, REFERENCED_COLUMN_NAME AS referenced
      FROM information_schema.KEY_COLUMN_USAGE WHERE TABLE_SCHEMA = ${this.#quotedDatabase}
      AND REFERENCED_TABLE_SCHEMA = ${this.#quotedDatabase} AND REFERENCED_TABLE_NAME IN (${list})`;
  }

  /** Those about one table. information_schema may ignore letter case and accents where the server's names do not. */
  rowsOf(name: string, results: readonly (readonly Row[])[]): Row[] {
    const identity = this.identity(name);
    return results.flat().filter((row) => this.identity(String(row.name)) === identity);
  }
}

function listsOf(names: readonly string[], size: number): string[] {
  return chunksOf(names.map(quoteText), size).map((list) => list.join());
}
