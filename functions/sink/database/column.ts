import type { Definition } from './definition.ts';

/** A column as the server describes it. */
export interface Column {
  readonly name: string;
  /** In lower case, such as `varchar`. MariaDB's JSON, which is LONGTEXT with a check, is `json` too. */
  readonly dataType: string;
  /** The whole type, such as `decimal(10,2) unsigned` or `enum('a','b')`. */
  readonly columnType: string;
  readonly nullable: boolean;
  /** Null for a type that holds no text. */
  readonly collation: string | null;
  /** An insert must give it a value. */
  readonly required: boolean;
  readonly autoIncrement: boolean;
  readonly generated: boolean;
}

/** A column with what its table says about it. */
export interface TableColumn extends Column {
  /** What an insert may give in place of leaving the column out, or undefined if nothing means the same. */
  readonly filler: string | undefined;
  /** It is nullable, but the server may refuse an insert that leaves it out, as after DROP DEFAULT. */
  readonly needsNull: boolean;
  /** It has a default other than NULL. */
  readonly hasDefault: boolean;
  /**
   * It names a row, so `increment` must not add it up: it is in a unique key or at either end of a foreign key,
   * directly or through a generated column or an expression.
   */
  readonly identifies: boolean;
}

/** A row of SHOW FULL COLUMNS. */
export interface ColumnRow {
  readonly Field: string;
  readonly Type: string;
  readonly Collation: string | null;
  readonly Null: string;
  readonly Default: string | null;
  readonly Extra: string;
  readonly Privileges: string;
}

const DATE_TYPES = ['date', 'datetime', 'timestamp'];
const ZERO_IN_DATE = /^\d{4}-(00|\d\d-00)/;

export function toColumn(row: ColumnRow, definition: Definition, identifies: boolean): TableColumn {
  const name = row.Field;
  const columnType = String(row.Type);
  const dataType = definition.isCheckedJson(name) ? 'json' : columnType.replace(/\W.*/s, '').toLowerCase();
  const nullable = row.Null === 'YES';
  const autoIncrement = /auto_increment/i.test(row.Extra);
  const generated = isGenerated(row, definition);
  const hasDefault = row.Default !== null;
  // A strict session refuses a date with a zero part when it is asked for by `DEFAULT`.
  const zeroDefault = DATE_TYPES.includes(dataType) && ZERO_IN_DATE.test(String(row.Default));
  const needsValue = !nullable && !hasDefault && !autoIncrement && !generated;
  const mayLackDefault = nullable && !hasDefault && !generated && !autoIncrement && !definition.showsDefault(name);
  const needsNull = mayLackDefault && row.Privileges.includes('insert');
  const filler = needsValue || zeroDefault || defaultReadsColumns(row) ? undefined : 'DEFAULT';
  return {
    name,
    dataType,
    columnType,
    nullable,
    collation: row.Collation,
    // An ENUM's first member is its default.
    required: needsValue && dataType !== 'enum',
    autoIncrement,
    generated,
    filler: autoIncrement || needsNull ? 'NULL' : filler,
    needsNull,
    hasDefault,
    identifies,
  };
}

export function isGenerated({ Field: name, Extra: extra }: ColumnRow, definition: Definition): boolean {
  const isPeriod = definition.isRowPeriod(name, 'START') || definition.isRowPeriod(name, 'END');
  return isPeriod || /(VIRTUAL|STORED|PERSISTENT) GENERATED/i.test(extra);
}

/** Its value after two writes may differ from that after the last alone. */
export function dependsOnEarlierWrites(row: ColumnRow): boolean {
  const stampsOnlyUpdates = /on update/i.test(row.Extra) && !/current_t/i.test(String(row.Default));
  return stampsOnlyUpdates || defaultReadsColumns(row);
}

const defaultReadsColumns = (row: ColumnRow) => String(row.Default).includes('`');
