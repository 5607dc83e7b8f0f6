import { SinkError } from '../base/errors.ts';
import type { Table, TableColumn } from '../database/table.ts';
import { isChangeFormat, modeOf } from '../options/check.ts';
import { METADATA } from '../options/metadata.ts';
import type { MergeRule, Mode, OutputOptions, SinkOptions } from '../options/types.ts';
import type { Codec } from '../values/codec.ts';
import { codecFor } from '../values/codec-for.ts';
import type { Slot } from './change.ts';
import { KeyPolicy } from './key-policy.ts';
import { toSnakeCase } from './naming.ts';
import { routeFields } from './route.ts';

const UNORDERED_TYPES = /^(json|set|vector|geom\w+|(multi)?(point|linestring|polygon))$/;

const lower = (name: string) => name.toLowerCase();

function entryFor<T>(byName: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return Object.entries(byName ?? {}).find(([each]) => lower(each) === lower(name))?.[1];
}

/** An output's options applied to its table: which column a field goes to, and how it is written. */
export class OutputColumns {
  readonly table: Table;
  readonly options: OutputOptions<unknown>;
  readonly mode: Mode;
  readonly slots: readonly Slot[];
  readonly version: Slot | undefined;
  readonly keys: KeyPolicy;
  readonly renames: boolean;
  readonly #sink: SinkOptions<unknown>;
  readonly #byName: ReadonlyMap<string, Slot>;
  readonly #routeFields: ReadonlySet<string>;

  /** Throws a SinkError if the options do not fit the table. */
  constructor(sink: SinkOptions<unknown>, options: OutputOptions<unknown>, table: Table, sourceCodec = codecFor) {
    this.#sink = sink;
    this.options = options;
    this.table = table;
    this.mode = modeOf(sink, options);
    this.renames = options.naming === 'snake_case';
    this.keys = new KeyPolicy(table, options.key, isChangeFormat(sink), (why) => this.#fault(why));
    this.slots = table.columns.map((column) => this.#toSlot(column, sourceCodec));
    this.#byName = new Map(this.slots.map((slot) => [lower(slot.column.name), slot]));
    this.#routeFields = routeFields(options.table);
    this.version = options.version === undefined ? undefined : this.#writable(options.version, 'version');
    this.#checkOptions();
  }

  slotNamed(column: string): Slot | undefined {
    return this.#byName.get(lower(column));
  }

  slotFor(field: string): Slot | undefined {
    return this.slotNamed(this.nameFor(field));
  }

  /** The name under which a field is matched. The columns in `columns`, and those that only it spells so, keep theirs. */
  nameFor(field: string): string {
    if (!this.renames || Object.hasOwn(this.options.columns ?? {}, field)) return field;
    const converted = toSnakeCase(field);
    return this.#byName.has(converted) || !this.#byName.has(lower(field)) ? converted : field;
  }

  /** A field that picks the table has done its job, and needs no column. */
  servesRoute(field: string): boolean {
    return this.#routeFields.has(lower(field));
  }

  /** `columns` leaves it out. */
  isLeftOut({ column }: Slot): boolean {
    return entryFor(this.options.columns, column.name) === null;
  }

  #toSlot(column: TableColumn, sourceCodec: typeof codecFor): Slot {
    const { values: { columns: overrides, ...shared } = {}, format } = this.#sink;
    const { merge, columns, version = '' } = this.options;
    const own = entryFor(overrides, column.name);
    const merged = entryFor(merge, column.name);
    const isSearched = this.keys.findsByRow || this.table.indexes.some((index) => index.includes(column.name));
    const isOrdered = merged === 'min' || merged === 'max' || lower(column.name) === lower(version);
    const source = entryFor(columns, column.name) ?? '';
    const isMetadata = source !== '$value' && Object.hasOwn(METADATA, source);
    // Metadata comes from the sink, and not in the source's encodings.
    const codec = (isMetadata ? codecFor : sourceCodec)(column, {
      ...shared,
      ...(isMetadata && { binary: 'utf8' as const }),
      ...own,
      columnEpochUnit: own?.epochUnit,
      emptyIsNull: format === 'csv',
      compared: column.identifies || isSearched || isOrdered,
    });
    const rule = merged ?? (this.mode === 'increment' && codec.counter && !column.identifies ? 'add' : 'set');
    this.#checkRule(column, codec, rule);
    return { column, codec, rule, isMetadata, encode: ((rule === 'add' && codec.counter) || codec).encode };
  }

  #checkRule({ name, dataType, columnType }: TableColumn, codec: Codec, rule: MergeRule): void {
    const fits = rule === 'add' ? codec.counter : !['min', 'max'].includes(rule) || !UNORDERED_TYPES.test(dataType);
    if (!fits)
      throw this.#fault(
        `Rule '${rule}' does not apply to ${this.table.name}.${name}, which is ${columnType}. Correct "merge"`,
      );
    if (rule !== 'set' && this.keys.isInOnlyKey(name)) {
      throw this.#fault(`${this.table.name}.${name} is in the key, which is not merged. Correct "merge"`);
    }
  }

  #writable(name: string, option: string): Slot {
    const slot = this.slotNamed(name);
    if (slot && !slot.column.generated) return slot;
    throw this.#fault(`Table ${this.table.name} has no column ${name} to write. Correct "${option}"`);
  }

  #checkOptions(): void {
    const { table, mode } = this;
    const { columns = {}, merge = {}, unknownFields, deletes } = this.options;
    const followsRows = this.keys.findsByRow && mode === 'upsert' && deletes !== 'write' && !this.version;
    if (mode !== 'insert' && table.keys.length === 0 && !followsRows) {
      throw this.#fault(
        `Mode '${mode}' needs a primary or unique key, and table ${table.name} has none. Add one, or correct "mode"`,
      );
    }
    if (unknownFields === 'add-column') return;
    for (const name of Object.keys(merge)) this.#writable(name, 'merge');
    const absent = Object.keys(columns).find((name) => columns[name] !== null && !this.slotNamed(name));
    if (absent !== undefined)
      throw this.#fault(`Table ${table.name} has no column ${absent}. Add it, or correct "columns"`);
  }

  #fault(message: string): SinkError {
    return new SinkError(`${message} in sink "${this.#sink.name}".`);
  }
}
