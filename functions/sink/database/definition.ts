import type { Row } from '../options/types.ts';
import { quoteName } from './sql.ts';

// Every session has sql_quote_show_create on, and no ANSI_QUOTES, so the server puts each name in backticks.
const NAME = '(?:`[^`]*`)+';
const NAME_OR_TEXT = /`[^`]*`|'[^'\\]*(?:\\.[^'\\]*)*'/gs;
const LINE = /(?:`[^`]*`|[^\n])+/g;
const COLUMN = new RegExp(`^ *(${NAME}) (.*)`, 's');
const UNIQUE_KEY = new RegExp(`^ *(?:PRIMARY KEY|UNIQUE KEY (${NAME})) (.*)`, 's');
const FOREIGN_KEY = new RegExp(`^ *CONSTRAINT ${NAME} FOREIGN KEY \\(((?:${NAME}|[, ])+)\\)`);
const COUNTER = /^(\).*?) AUTO_INCREMENT=(\d+)/m;
const JSON_CHECK = new RegExp(` CHECK \\(json_valid\\(${NAME}\\)\\)`, 'g');

export function showCreate(table: string): string {
  return `SHOW CREATE TABLE ${quoteName(table)}`;
}

/** The answer to `showCreate` without the next AUTO_INCREMENT, so that it differs only after DDL. Empty for a view. */
export function definitionOf(rows: readonly Row[] | undefined): string {
  return String(rows?.[0]?.['Create Table'] ?? '').replace(COUNTER, '$1');
}

/** The next AUTO_INCREMENT value in the answer to `showCreate`. MySQL's information_schema may give one a day old. */
export function nextIdOf(rows: readonly Row[]): bigint {
  return BigInt(COUNTER.exec(String(rows[0]?.['Create Table']))?.[2] ?? 1);
}

/** What only a table's CREATE statement tells. Columns are named in lower case. */
export class Definition {
  /** Null for a view. */
  readonly engine: string | null;
  /** The columns in the table's own foreign keys. */
  readonly foreignColumns: string[] = [];
  /** It has a check, an index on an expression, or kept history. */
  readonly watchesWrites: boolean;
  readonly isCompressed: boolean;
  readonly #columns = new Map<string, string>();
  readonly #uniqueKeys = new Map<string, string>();

  constructor(text: string) {
    // Comments, defaults and ENUM members may hold any words.
    const code = text.replace(NAME_OR_TEXT, (token) => (token.startsWith('`') ? token : "''"));
    for (const line of code.match(LINE) ?? []) {
      const [, column, declaration = ''] = COLUMN.exec(line) ?? [];
      if (column) this.#columns.set(unquote(column), declaration);
      const [isKey, key = '`PRIMARY`', parts = ''] = UNIQUE_KEY.exec(line) ?? [];
      if (isKey) this.#uniqueKeys.set(unquote(key), parts);
      this.foreignColumns.push(...namesIn(FOREIGN_KEY.exec(line)?.[1]));
    }
    const keywords = withoutNames(code.replace(JSON_CHECK, ''));
    this.engine = /^\).*? ENGINE=(\w+)/m.exec(keywords)?.[1] ?? null;
    this.isCompressed = / ROW_FORMAT=COMPRESSED| KEY_BLOCK_SIZE=/.test(keywords);
    this.watchesWrites = / CHECK \(|SYSTEM VERSIONING|KEY `` \((.*,)?\(/.test(keywords);
  }

  /** MariaDB's JSON is LONGTEXT with this check. */
  isCheckedJson(column: string): boolean {
    return this.#declarationOf(column).includes(`CHECK (json_valid(${quoteName(column)}))`);
  }

  /** MySQL prints no DEFAULT for a column whose default was dropped, and none for a TEXT or BLOB that has NULL. */
  showsDefault(column: string): boolean {
    return withoutNames(this.#declarationOf(column)).includes(' DEFAULT ');
  }

  /** It is one of the two columns in which a system-versioned table keeps a row's period. */
  isRowPeriod(column: string, side: 'START' | 'END'): boolean {
    return withoutNames(this.#declarationOf(column)).includes(` AS ROW ${side}`);
  }

  /** The names in a generated column's expression. */
  inputsOf(column: string): string[] {
    return namesIn(/ GENERATED ALWAYS AS \((.*)\) (?:VIRTUAL|STORED)/s.exec(this.#declarationOf(column))?.[1]);
  }

  /** The names in a unique key, also those inside its expressions. */
  namesInKey(key: string): string[] {
    return namesIn(this.#uniqueKeys.get(key.toLowerCase()));
  }

  /** The key refuses periods that overlap, and not only equal ones. */
  comparesPeriods(key: string): boolean {
    return withoutNames(this.#uniqueKeys.get(key.toLowerCase()) ?? '').includes(' WITHOUT OVERLAPS');
  }

  #declarationOf(column: string): string {
    return this.#columns.get(column.toLowerCase()) ?? '';
  }
}

const unquote = (quoted: string) => quoted.slice(1, -1).replaceAll('``', '`').toLowerCase();
const namesIn = (code = '') => (code.match(new RegExp(NAME, 'g')) ?? []).map(unquote);
const withoutNames = (code: string) => code.replace(new RegExp(NAME, 'g'), '``');
