import { show } from '../base/errors.ts';
import { isRow } from '../decode/fields.ts';
import type { ValueItem } from '../decode/item.ts';
import type { Row } from '../options/types.ts';
import { BadValue } from '../values/codec.ts';
import type { Change, Shape, Slot } from './change.ts';
import { passesOverKey, type RowAction } from './key-policy.ts';
import { type Layout, Layouts, type UnknownField } from './layouts.ts';
import { toSnakeCase } from './naming.ts';
import type { NewColumns } from './new-columns.ts';
import type { RowNotes } from './notes.ts';
import type { OutputColumns } from './output-columns.ts';
import { NoColumns, Rejection } from './rejection.ts';

/** The item that a row comes from. */
export interface RowSource {
  readonly item: ValueItem;
  readonly notes: RowNotes;
  /** It is a delete from a source table that may not be the output's, so its other fields must fit the table too. */
  readonly mayBeForeign?: boolean;
}

/** Turns rows into changes for one output. Every method throws a Rejection for a row that cannot be written. */
export class RowEncoder {
  readonly #columns: OutputColumns;
  readonly #shapes = new Map<string, Shape>();
  readonly #unknownFields: 'reject' | 'ignore' | NewColumns;
  readonly #layouts: Partial<Record<RowAction, Layouts[]>> = {};
  /** The slots that an item's own content could fill. */
  readonly #fillable: readonly Slot[];

  constructor(columns: OutputColumns, newColumns: NewColumns) {
    const { options } = columns;
    this.#columns = columns;
    const unknownFields = options.unknownFields ?? (options.columns ? 'ignore' : 'reject');
    this.#unknownFields = unknownFields === 'add-column' ? newColumns : unknownFields;
    this.#fillable = columns.slots.filter(({ isMetadata, column }) => {
      const isStamp = column.hasDefault && ['timestamp', 'datetime'].includes(column.dataType);
      return !isMetadata && !isStamp && !column.generated && !column.autoIncrement;
    });
  }

  /** `original` is the row before `columns` was applied. */
  encodeRow(row: Row, action: RowAction, source: RowSource, original: unknown = row): Change {
    let fields = Object.keys(row);
    let values = Object.values(row);
    if (values.includes(undefined)) {
      if (action === 'delete-rows') throw this.#noValue(fields[values.indexOf(undefined)] as string);
      fields = fields.filter((field) => row[field] !== undefined);
      values = values.filter((value) => value !== undefined);
    }
    return this.encode(fields, values, action, source, original);
  }

  /** The same for a row given as two lists. No value is undefined. */
  encode(
    fields: readonly string[],
    values: readonly unknown[],
    action: RowAction,
    source: RowSource,
    original?: unknown,
    nullKeys = 0,
  ): Change {
    const { item } = source;
    const layout = this.#layoutsFor(action, item, nullKeys).of(fields);
    const unknown = layout.unknown.length > 0 ? this.#checkUnknown(layout, values, action, source) : layout.unknown;
    if (layout.rejection) throw layout.rejection;
    if (layout.updateRejection && action === 'upsert' && item.change?.operation === 'update')
      throw layout.updateRejection;
    if (layout.content.length === 0) this.#checkContent(unknown, values, original);
    const cells = this.#cells(layout, values, item);
    for (let next = 0; next < layout.nullsToCheck.length; next++) {
      const at = layout.nullsToCheck[next] as number;
      if (cells[at] !== 'NULL') continue;
      if (passesOverKey(layout.shape, at)) return this.encode(fields, values, action, source, original, nullKeys + 1);
      if (!this.#nullIsAbsent(layout, at, item)) continue;
      const dropped = layout.sources[at] as number;
      return this.encode(fields.toSpliced(dropped, 1), values.toSpliced(dropped, 1), action, source);
    }
    if (unknown.length > 0) this.#leaveOut(unknown, values, source);
    return { shape: layout.shape, cells };
  }

  /** The fields of a deleted row that make up its key. */
  keyFields(row: Row, source: RowSource): string[] {
    const layout = this.#layoutsFor('delete', source.item).of(Object.keys(row));
    const { fields, sources, shape } = layout;
    this.#checkUnknown(layout, Object.values(row), 'delete', source);
    return shape.keyAt.map((at) => fields[sources[at] as number] as string);
  }

  #layoutsFor(action: RowAction, { details, change }: ValueItem, nullKeys = 0): Layouts {
    const { absent, foreignKeys } = this.#columns.options;
    // What was not captured, and what a delete does not tell, is not known to be NULL.
    const tellsAll = !details?.unavailable?.length && (change?.operation !== 'delete' || action === 'delete');
    const nullsAbsent = absent === 'null' && tellsAll && action !== 'delete-rows' && action !== 'increment';
    const skipsForeignKeys = foreignKeys === 'skip' || details?.snapshot === true;
    const mayLackVersion = details?.fillers !== undefined && details.fillers.length > 0;
    const at = (nullsAbsent ? 1 : 0) + (skipsForeignKeys ? 2 : 0) + (mayLackVersion ? 4 : 0) + 8 * nullKeys;
    this.#layouts[action] ??= [];
    const variants = this.#layouts[action];
    variants[at] ??= new Layouts(this.#columns, this.#shapes, {
      action,
      nullsAbsent,
      skipsForeignKeys,
      mayLackVersion,
      nullKeys,
    });
    return variants[at];
  }

  #cells({ shape: { slots, table }, sources, fillers }: Layout, values: readonly unknown[], { details }: ValueItem) {
    const cells = new Array<string>(slots.length);
    let at = 0;
    try {
      for (; at < slots.length; at++) {
        const source = sources[at] as number;
        cells[at] = source < 0 ? (fillers[at] as string) : (slots[at] as Slot).encode(values[source], details);
      }
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      throw new Rejection('bad-value', `${table.name}.${slots[at]?.column.name}: ${error.message}`);
    }
    return cells;
  }

  /** Judges a NULL that is more than a value. Returns true if it stands for no value at all. */
  #nullIsAbsent({ shape, sources }: Layout, at: number, { change }: ValueItem): boolean {
    const { action, keyAt, versionAt, table } = shape;
    const { column, rule } = shape.slots[at] as Slot;
    const refuse = (why: string) => new Rejection('bad-value', `${table.name}.${column.name}: ${why}`);
    if (at === versionAt && action !== 'delete') throw refuse('null is not a version');
    if (keyAt.includes(at)) this.#columns.keys.checkNull(shape, column, change?.operation === 'update');
    if (column.nullable || action === 'delete' || sources[at] === -1) return false;
    if (column.autoIncrement || rule !== 'set') return true;
    // MariaDB would store the time now.
    if (column.dataType === 'timestamp') throw refuse('the column cannot be null');
    return false;
  }

  /** Returns the fields to leave out or to add columns for. */
  #checkUnknown(
    layout: Layout,
    values: readonly unknown[],
    action: RowAction,
    source: RowSource,
  ): readonly UnknownField[] {
    const optional = source.item.details?.optional;
    const unknown = optional ? layout.unknown.filter(({ field }) => !optional.includes(field)) : layout.unknown;
    const [first] = unknown;
    if (!first) return unknown;
    const rejects = this.#unknownFields === 'reject';
    if (action === 'delete-rows') throw this.#unknown(first, values, 'correct the name given to deleteRows');
    if (action !== 'delete') {
      if (rejects && layout.content.length > 0) throw this.#unknown(first, values);
      if (rejects) throw noColumns(this.#unknown(first, values));
      return unknown;
    }
    if (source.mayBeForeign && (rejects || this.#fillsOnlyKey(layout))) {
      const table = show(source.item.change?.table ?? '');
      throw this.#unknown(
        first,
        values,
        `the delete is from table ${table}. If that is the source of this table, name it in "from"`,
      );
    }
    return [];
  }

  #fillsOnlyKey({ shape, content }: Layout): boolean {
    const isKey = (slot: Slot) => shape.keyAt.includes(shape.slots.indexOf(slot));
    return content.every(isKey) && !this.#fillable.every(isKey);
  }

  /** An item that has content must not become a row without any. */
  #checkContent(unknown: readonly UnknownField[], values: readonly unknown[], original: unknown): void {
    const addsColumn = typeof this.#unknownFields !== 'string' && unknown.some(({ at }) => values[at] !== null);
    if (addsColumn || this.#fillable.length === 0) return;
    const [first] = unknown;
    if (first)
      throw noColumns(this.#unknown(first, values, 'and no other field has a column. Correct "format" or "columns"'));
    if (
      !this.#columns.options.columns ||
      (isRow(original) ? Object.keys(original).length === 0 : original === undefined)
    )
      return;
    throw new Rejection(
      'missing-field',
      `${this.#columns.table.name}: no path in "columns" finds anything in the item`,
    );
  }

  #leaveOut(unknown: readonly UnknownField[], values: readonly unknown[], { item, notes }: RowSource): void {
    const policy = this.#unknownFields;
    for (const each of unknown) {
      const value = values[each.at];
      if (typeof policy === 'string') {
        notes.fieldsIgnored++;
        notes.unused.noteField(this.#columns.table.name, each);
      } else if (value !== null) {
        const refusal = policy.want(notes, each.name, value, { item, field: each.field });
        if (refusal) throw this.#unknown(each, values, refusal);
      }
    }
  }

  #unknown({ field, at, suggest }: UnknownField, values: readonly unknown[], advice?: string): Rejection {
    const value = values[at];
    const shown =
      typeof value === 'string' ? show(value) : typeof value === 'object' && value ? 'an object' : String(value);
    const fault = `${this.#columns.table.name} has no column for the field ${show(field)} (${shown})`;
    const column = suggest();
    if (column === undefined)
      return new Rejection('unknown-field', `${fault}: ${advice ?? 'add the column, or set "unknownFields"'}`);
    const fix =
      toSnakeCase(field) === column.toLowerCase() ? 'Set "naming" to snake_case' : 'Name its field in "columns"';
    return new Rejection('unknown-field', `${fault}. Did you mean ${column}? ${fix}.`);
  }

  #noValue(field: string): Rejection {
    return new Rejection(
      'missing-field',
      `${this.#columns.table.name}: deleteRows was given no value for ${show(field)}`,
    );
  }
}

const noColumns = ({ cause, reason }: Rejection) => new NoColumns(cause, reason);
