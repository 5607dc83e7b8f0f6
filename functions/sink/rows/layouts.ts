import { show } from '../base/errors.ts';
import type { IgnoredField } from '../base/unused-input.ts';
import { nearest } from '../options/nearest.ts';
import type { Shape, Slot } from './change.ts';
import type { RowAction, RowSearch } from './key-policy.ts';
import type { OutputColumns } from './output-columns.ts';
import { missingField, Rejection } from './rejection.ts';

const MAX_CACHED = 1000;
const MAX_CACHED_CHARACTERS = 8192;

/** One way in which an output writes rows. */
export interface Variant {
  readonly action: RowAction;
  /** Nullable columns that a row lacks become NULL. */
  readonly nullsAbsent: boolean;
  readonly skipsForeignKeys: boolean;
  /** A row without the version applies whatever the stored version is. */
  readonly mayLackVersion: boolean;
  /** How many of the keys that a row gives are passed over, because it has NULL in them. */
  readonly nullKeys: number;
}

/** A field with no column. */
export interface UnknownField extends IgnoredField {
  readonly at: number;
  /** Its name after `naming`. */
  readonly name: string;
}

/** How rows with one list of fields become cells. Worked out once, since a stream's rows are mostly alike. */
export interface Layout {
  readonly fields: readonly string[];
  readonly shape: Shape;
  /** For each slot of the shape: the position of its field, or -1 if the row has none. */
  readonly sources: readonly number[];
  /** The cell of each slot that has no field. */
  readonly fillers: readonly string[];
  readonly unknown: readonly UnknownField[];
  /** The positions of the cells in which NULL is more than a value. */
  readonly nullsToCheck: readonly number[];
  /** The slots that take something from the item itself. */
  readonly content: readonly Slot[];
  readonly updateRejection: RowSearch['updateRejection'];
  /** Why no row with these fields can be written. */
  readonly rejection: Rejection | undefined;
}

type Given = ReadonlyMap<Slot, number>;

/** The layouts of one output for one way of writing. */
export class Layouts {
  readonly #columns: OutputColumns;
  readonly #shapes: Map<string, Shape>;
  readonly #variant: Variant;
  readonly #inserts: boolean;
  readonly #layouts = new Map<string, Layout>();
  /** The slots that are written even without a field, each with its cell. */
  readonly #fillers = new Map<Slot, string>();
  #last: Layout | undefined;

  /** `shapes` is shared by the output's variants, so that equal shapes are one object. */
  constructor(columns: OutputColumns, shapes: Map<string, Shape>, variant: Variant) {
    this.#columns = columns;
    this.#shapes = shapes;
    this.#variant = variant;
    this.#inserts = variant.action === 'insert' || variant.action === 'ignore';
    for (const slot of variant.nullsAbsent ? columns.slots : []) {
      const { nullable, generated } = slot.column;
      if (nullable && !generated && slot !== columns.version && !columns.isLeftOut(slot))
        this.#fillers.set(slot, 'NULL');
    }
  }

  of(fields: readonly string[]): Layout {
    const last = this.#last;
    if (last && sameFields(last.fields, fields)) return last;
    const key = JSON.stringify(fields);
    let layout = this.#layouts.get(key);
    if (!layout) {
      layout = this.#layOut(fields);
      if (this.#layouts.size >= MAX_CACHED) this.#layouts.clear();
      if (key.length > MAX_CACHED_CHARACTERS) return layout;
      this.#layouts.set(key, layout);
    }
    this.#last = layout;
    return layout;
  }

  #layOut(fields: readonly string[]): Layout {
    const { given, unmatched, clash } = this.#match(fields);
    if (this.#inserts) this.#widen(given);
    const { action, nullKeys } = this.#variant;
    const search = this.#columns.keys.search(
      action,
      new Set(Array.from(given.keys(), (slot) => slot.column)),
      nullKeys,
    );
    const required = this.#columns.slots.find((slot) => slot.column.required && !given.has(slot));
    const shape = this.#shapeOf(search, given, required !== undefined);
    return {
      fields,
      shape,
      sources: shape.slots.map((slot) => given.get(slot) ?? -1),
      fillers: shape.slots.map((slot) => this.#fillers.get(slot) ?? ''),
      unknown: unmatched.map((at) => this.#toUnknown(fields[at] as string, at, given)),
      nullsToCheck: [...shape.slots.keys()].filter((at) => checksNull(shape, at)),
      content: [...given.keys()].filter((slot) => !slot.isMetadata),
      updateRejection: search.updateRejection,
      rejection: clash ?? search.rejection ?? this.#judge(shape, required),
    };
  }

  #shapeOf({ action, findsBy, key, nextKeys, keyIsWhole, keyIsSole }: RowSearch, given: Given, lacksRequired: boolean) {
    const { table, version } = this.#columns;
    const written = this.#columns.slots.filter((slot) => given.has(slot) || this.#fillers.has(slot));
    const isValue = (slot: Slot) =>
      findsBy === 'columns' || (findsBy === 'row' && !slot.isMetadata && slot.rule === 'set');
    const finding = [...key, ...written.filter(isValue).map(({ column }) => column)];
    const slots = written.filter((slot) => action !== 'delete' || finding.includes(slot.column) || slot === version);
    const placesOf = (columns: RowSearch['key']) =>
      columns.map((each) => slots.findIndex(({ column }) => column === each));
    const shape: Shape = {
      table,
      action,
      slots,
      findsBy,
      keyAt: placesOf(finding),
      nextKeysAt: nextKeys.map(placesOf),
      keyIsWhole,
      keyIsSole,
      versionAt: version && findsBy !== 'columns' ? slots.indexOf(version) : -1,
      partial: lacksRequired && !['delete', 'update', 'move'].includes(action),
      skipsForeignKeys: this.#variant.skipsForeignKeys,
    };
    const name = JSON.stringify({ ...shape, table: undefined, slots: slots.map(({ column }) => column.name) });
    if (this.#shapes.size >= MAX_CACHED) this.#shapes.clear();
    if (!this.#shapes.has(name)) this.#shapes.set(name, shape);
    return this.#shapes.get(name) as Shape;
  }

  #match(fields: readonly string[]) {
    const columns = this.#columns;
    const given = new Map<Slot, number>();
    const unmatched: number[] = [];
    let clash: Rejection | undefined;
    for (const [at, field] of fields.entries()) {
      const slot = columns.slotFor(field);
      if (!slot && !columns.servesRoute(field)) unmatched.push(at);
      if (!slot || (slot.column.generated && !columns.keys.findsByGenerated(this.#variant.action))) continue;
      const twin = given.get(slot);
      const isExact = field === slot.column.name;
      if (twin === undefined || isExact) given.set(slot, at);
      if (twin === undefined) continue;
      // Of two fields that differ in letter case, the exact one is the column's, and the other has no column.
      if (!columns.renames) unmatched.push(isExact ? twin : at);
      else
        clash = new Rejection(
          'unknown-field',
          `${columns.table.name}.${slot.column.name}: ${show(fields[twin] as string)} and ${show(field)} both name it`,
        );
    }
    return { given, unmatched, clash };
  }

  /** Inserts name every column seen so far, so that rows with different fields share a statement. */
  #widen(given: Given): void {
    const before = this.#fillers.size;
    for (const slot of given.keys()) {
      const { filler, autoIncrement } = slot.column;
      // Whether the server generates the id must show in the shape of a statement that may meet a row.
      if (filler === undefined || this.#fillers.has(slot) || (autoIncrement && this.#variant.action !== 'insert'))
        continue;
      this.#fillers.set(slot, filler);
    }
    if (this.#fillers.size > before) this.#layouts.clear();
  }

  /** `required` is the first column that an insert needs and the row lacks. */
  #judge({ action, keyAt, versionAt, partial }: Shape, required: Slot | undefined): Rejection | undefined {
    const { version, table } = this.#columns;
    if (action === 'delete') {
      const why = 'a delete needs a key to find its row, and the table has none to give';
      return keyAt.length === 0 ? new Rejection('missing-field', `${table.name}: ${why}`) : undefined;
    }
    if (version && versionAt < 0 && !this.#variant.mayLackVersion)
      return missingField(table.name, version.column.name, 'it is the version');
    const mustInsert = this.#inserts || keyAt.length === 0;
    // A trigger may fill the column.
    if (!required || !partial || !mustInsert || table.triggers !== 'none') return undefined;
    return missingField(table.name, required.column.name, 'the column has no default');
  }

  #toUnknown(field: string, at: number, given: Given): UnknownField {
    let found: { readonly column: string | undefined } | undefined;
    const unfilled = () =>
      this.#columns.slots.flatMap((slot) => (given.has(slot) || slot.column.generated ? [] : slot.column.name));
    const suggest = () => {
      found ??= { column: nearest(field, unfilled()) };
      return found.column;
    };
    return { at, field, name: this.#columns.nameFor(field), suggest };
  }
}

function checksNull({ slots, keyAt, versionAt, action, findsBy }: Shape, at: number): boolean {
  const { column, rule } = slots[at] as Slot;
  if (findsBy === 'row') return false;
  if (column.dataType === 'timestamp' && !column.nullable) return true;
  if (action === 'insert') return false;
  return keyAt.includes(at) || at === versionAt || column.autoIncrement || (rule !== 'set' && !column.nullable);
}

function sameFields(a: readonly string[], b: readonly string[]): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
