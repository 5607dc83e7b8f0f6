import type { Table, TableColumn, UniqueKey } from '../database/table.ts';
import type { Action, FindsBy, Shape } from './change.ts';
import { missingField, Rejection } from './rejection.ts';

/** What a row is to do. `delete-rows` is for `deleteRows`. */
export type RowAction = Action | 'delete-rows';

/** The columns for which a row has a field. */
type Given = ReadonlySet<TableColumn>;

/** How rows with certain columns find their stored row. */
export interface RowSearch {
  readonly action: Action;
  readonly findsBy: FindsBy;
  /** The columns of the key that names the row. Empty if the row gives no key whole. */
  readonly key: readonly TableColumn[];
  /** The further keys by which the row is found if NULL is in the first or, for `any-key`, if the first finds none. */
  readonly nextKeys: readonly (readonly TableColumn[])[];
  readonly keyIsWhole: boolean;
  readonly keyIsSole: boolean;
  /** Why such a row cannot be written, if it lacks the key that it needs. */
  readonly rejection: Rejection | undefined;
  /** Why a source's update with these columns would not find its row, and so must not be taken for a new one. */
  readonly updateRejection: Rejection | undefined;
}

/** A row that the table may hold, but that nothing can find, because it has NULL in its key. */
export class UnnamedRow extends Rejection {}

/** The rules by which one output's changes find their rows. */
export class KeyPolicy {
  /** A change stream into a table with no key, where the whole old row stands in for one. */
  readonly findsByRow: boolean;
  readonly #table: Table;
  /** The key in the option `key`. */
  readonly #named: UniqueKey | undefined;
  /** A change finds its row by one key, and a clash on any other is refused. */
  readonly #findsByOneKey: boolean;
  /** The keys that may name a row, the best first. */
  readonly #candidates: readonly UniqueKey[];

  /** `fault` makes the error to throw if the table has no key on the columns `named`. */
  constructor(
    table: Table,
    named: readonly string[] | undefined,
    followsSource: boolean,
    fault: (why: string) => Error,
  ) {
    const isNullable = (key: UniqueKey) => Number(this.#columnsOf(key).some(({ nullable }) => nullable));
    this.#table = table;
    this.#named = named && keyOn(table, named, fault);
    this.#findsByOneKey = named !== undefined || followsSource;
    this.findsByRow = followsSource && table.keys.length === 0;
    this.#candidates = this.#named
      ? [this.#named]
      : table.keys.toSorted((a, b) => (followsSource ? isNullable(a) - isNullable(b) : 0));
  }

  /** The column is in the key that most likely names a row. */
  isInFirstKey(column: string): boolean {
    return (this.#named ?? this.#table.keys[0])?.columns.includes(column) === true;
  }

  /** The column decides the one key that can name a row, so it cannot be merged. */
  isInOnlyKey(column: string): boolean {
    return this.#candidates.length === 1 && this.#candidates[0]?.sources.includes(column) === true;
  }

  /** A generated column cannot be written, but it can find the rows to delete. */
  findsByGenerated(action: RowAction): boolean {
    return action === 'delete-rows' || (action === 'delete' && this.#findsByOneKey && !this.findsByRow);
  }

  /** `nullKeys` is how many of the keys that the row gives are passed over, because it has NULL in them. */
  search(action: RowAction, given: Given, nullKeys: number): RowSearch {
    const isGiven = (names: readonly string[]) =>
      names.length > 0 && names.every((name) => given.has(this.#columnNamed(name)));
    const keys = action === 'delete-rows' ? [] : this.#candidates.filter(({ columns }) => isGiven(columns));
    const [key, ...nextKeys] = keys.slice(nullKeys);
    // A key with a number that the server is yet to generate meets no other row.
    const isGenerated = (column: TableColumn) => column.autoIncrement && !given.has(column);
    const clashing = this.#table.keys.filter((each) => !this.#columnsOf(each).some(isGenerated));
    const sole = clashing.length === 1 ? clashing[0] : undefined;
    // Where only one key can clash, any key is that key.
    const findsBy = this.#findsBy(action, !key && !this.#named && sole !== undefined);
    const isNewRow = findsBy === 'key' && !key && ['upsert', 'increment', 'ignore'].includes(action);
    const namesRow = key !== undefined || findsBy === 'row' || findsBy === 'columns';
    return {
      action: action === 'delete-rows' ? 'delete' : isNewRow ? 'insert' : action,
      findsBy,
      key: key ? this.#columnsOf(key) : [],
      nextKeys: nextKeys.map((each) => this.#columnsOf(each)),
      keyIsWhole: key?.whole === true,
      keyIsSole: key?.whole === true && sole !== undefined,
      rejection: action === 'delete-rows' ? this.#judgeIndex(given) : this.#judgeKey(action, given, namesRow),
      updateRejection: namesRow || isGiven(sole?.sources ?? []) ? undefined : this.#lacksKey('an update', given),
    };
  }

  /** Throws a Rejection if NULL in this column of the key leaves a change without the row that it must name. */
  checkNull({ action, findsBy }: Shape, column: TableColumn, isSourceUpdate: boolean): void {
    const place = `${this.#table.name}.${column.name}`;
    if (findsBy === 'columns') throw new Rejection('bad-value', `${place}: deleteRows cannot find rows by null`);
    const mustFind = action === 'update' || action === 'delete' || (action === 'upsert' && isSourceUpdate);
    const isNamed = this.#named !== undefined && action !== 'insert' && !column.autoIncrement;
    const Kind = column.nullable && !isNamed ? UnnamedRow : Rejection;
    if (mustFind || isNamed) throw new Kind('bad-value', `${place}: null is not a key`);
  }

  #findsBy(action: RowAction, anyKeyWillDo: boolean): FindsBy {
    if (action === 'delete-rows') return 'columns';
    if (this.findsByRow && action === 'delete') return 'row';
    return this.#findsByOneKey && !anyKeyWillDo ? 'key' : 'any-key';
  }

  #judgeKey(action: Action, given: Given, namesRow: boolean): Rejection | undefined {
    if (namesRow || action === 'insert') return undefined;
    if (action === 'update') return this.#lacksKey('an update', given);
    if (action === 'delete') return this.#lacksKey('a delete', given);
    return this.#named && !this.#firstMissing(given)?.autoIncrement
      ? this.#lacksKey(`mode '${action}'`, given)
      : undefined;
  }

  /** Without an index the server would read, and lock, the whole table for each item. */
  #judgeIndex(given: Given): Rejection | undefined {
    const { name: table, columns, indexes } = this.#table;
    const names = columns.filter((column) => given.has(column)).map(({ name }) => name);
    if (names.length === 0) return new Rejection('missing-field', `${table}: deleteRows was given no column`);
    if (indexes.some((index) => names.every((name) => index.slice(0, names.length).includes(name)))) return undefined;
    return new Rejection(
      'refused',
      `${table}: deleteRows needs an index that begins with (${names.join(', ')}). Add one`,
    );
  }

  #lacksKey(what: string, given: Given): Rejection {
    const { name } = this.#table;
    const absent = this.#firstMissing(given);
    if (absent) return missingField(name, absent.name, `${what} needs the key`);
    return new Rejection(
      'missing-field',
      `${name}: ${what} needs a key to find its row, and the table has none to give`,
    );
  }

  #firstMissing(given: Given): TableColumn | undefined {
    const [best] = this.#candidates;
    return best && this.#columnsOf(best).find((column) => !given.has(column));
  }

  #columnsOf({ columns }: UniqueKey): TableColumn[] {
    return columns.map((name) => this.#columnNamed(name));
  }

  #columnNamed(name: string): TableColumn {
    return this.#table.columns.find((column) => column.name.toLowerCase() === name.toLowerCase()) as TableColumn;
  }
}

/** Whether NULL in this cell leaves it to the next key to name the row. */
export function passesOverKey({ findsBy, keyAt, nextKeysAt, slots }: Shape, at: number): boolean {
  return findsBy === 'key' && nextKeysAt.length > 0 && keyAt.includes(at) && slots[at]?.column.nullable === true;
}

function keyOn({ keys, name }: Table, columns: readonly string[], fault: (why: string) => Error): UniqueKey {
  const sorted = (names: readonly string[]) => JSON.stringify(names.map((each) => each.toLowerCase()).sort());
  const key = keys.find((each) => sorted(each.columns) === sorted(columns));
  const generated = key?.columns.find((part) => !key.sources.includes(part));
  if (generated) throw fault(`${name}.${generated} is generated, so no item can name a row by it. Correct "key"`);
  if (key) return key;
  const others = keys.map((each) => `(${each.columns.join(', ')})`).join(', ') || 'none';
  throw fault(
    `Table ${name} has no primary or unique key on (${columns.join(', ')}); it has ${others}. Add one, or correct "key"`,
  );
}
