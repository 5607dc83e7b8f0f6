import { isDeepStrictEqual } from '../base/builtins.ts';
import type { Table } from '../database/table.ts';
import { isRow } from '../decode/fields.ts';
import { FlatItem } from '../decode/flat-item.ts';
import type { ValueItem } from '../decode/item.ts';
import type { ChangeInfo, MapContext, OutputOptions, Row, SinkOptions } from '../options/types.ts';
import type { codecFor } from '../values/codec-for.ts';
import type { Action, Change } from './change.ts';
import { deletedRow, deletedRows } from './deletion.ts';
import { type Mapper, mapperFor } from './mapper.ts';
import type { NewColumns } from './new-columns.ts';
import type { RowNotes } from './notes.ts';
import { OutputColumns } from './output-columns.ts';
import { Projection } from './projection.ts';
import { Rejection } from './rejection.ts';
import { RowEncoder, type RowSource } from './row-encoder.ts';

/** An item on its way through one output. */
export interface MappedSource extends RowSource {
  readonly context: MapContext;
}

/** Turns a source's inserts, updates and deletes into changes of one output's table. Each method throws a Rejection. */
export interface Follower {
  changesOf(change: ChangeInfo, source: MappedSource): Change[];
  /** For a delete and the insert after it, which together change a row's key. */
  changesOfKeyChange(removal: MappedSource, insertion: MappedSource): Change[];
}

/** What a change format adds to an output. */
export interface SourceRules {
  /** A codec that also reads the source's encodings. */
  readonly codecFor: typeof codecFor;
  follow(output: Output): Follower;
}

/** A table and the way it is written: turns items into changes. No I/O. Each method throws a Rejection. */
export class Output {
  readonly table: Table;
  readonly columns: OutputColumns;
  /** There is a `map` or a path, so fields do not simply go to the columns of their names. */
  readonly reshapes: boolean;
  /** Present for a change format. */
  readonly follower: Follower | undefined;
  readonly #encoder: RowEncoder;
  readonly #map: Mapper | undefined;
  readonly #projection: Projection | undefined;

  /** Throws a SinkError if the options do not fit the table. */
  constructor(
    sink: SinkOptions<unknown>,
    options: OutputOptions<unknown>,
    table: Table,
    newColumns: NewColumns,
    source?: SourceRules,
  ) {
    this.table = table;
    this.columns = new OutputColumns(sink, options, table, source?.codecFor);
    this.#encoder = new RowEncoder(this.columns, newColumns);
    this.#map = mapperFor(options, table.name);
    this.#projection = Projection.of(this.columns);
    this.reshapes = this.#map !== undefined || this.#projection !== undefined;
    this.follower = source?.follow(this);
  }

  changesOf(item: ValueItem, context: MapContext, notes: RowNotes): Change[] {
    const { mode } = this.columns;
    if (item instanceof FlatItem && !this.reshapes) {
      return [this.#encoder.encode(item.fields, item.values, mode, { item, notes })];
    }
    if (item.change && this.follower) return this.follower.changesOf(item.change, { item, context, notes });
    return this.changesFor(item.value, mode, { item, context, notes });
  }

  /** Whether a field of this name reaches a column, as far as can be told without running `map`. */
  readonly takesField = (field: string): boolean =>
    this.columns.slotFor(field) !== undefined || this.#projection?.reads(field) === true;

  /** Takes a value through `map`, `columns` and the codecs. */
  changesFor(value: unknown, action: Action, source: MappedSource): Change[] {
    if (!this.#map && (this.#projection || !Array.isArray(value))) return [this.#toChange(value, action, source)];
    return Array.from(this.#resultsOf(value, source.context), (result) => this.#toChange(result, action, source));
  }

  /**
   * The same for a delete whose `doubtful` fields may be fillers. What was made of them is left out, but for the key.
   * Making the row once more, without those fields, shows what that is.
   */
  changesWithout(doubtful: readonly string[], value: Row, action: Action, source: MappedSource): Change[] {
    const { context } = source;
    const sure = this.#tryRows(
      Object.fromEntries(Object.entries(value).filter(([field]) => !doubtful.includes(field))),
      context,
    );
    return Array.from(this.#resultsOf(value, context), (result, at) => {
      if (deletedRows(result) !== undefined) return this.#toChange(result, action, source);
      const deleted = deletedRow(result);
      const row = this.#toRow(deleted ?? result, context);
      const key = this.#encoder.keyFields(row, source);
      const isSure = (field: string) =>
        sure[at]
          ? isDeepStrictEqual(sure[at][field], row[field])
          : !doubtful.some((name) => value[name] === row[field]);
      const real = Object.fromEntries(Object.entries(row).filter(([field]) => key.includes(field) || isSure(field)));
      const change = this.#encoder.encodeRow(real, deleted ? 'delete' : action, source);
      return change.shape.partial ? { ...change, otherwise: this.#tryChange(result, action, source) } : change;
    });
  }

  #tryChange(result: unknown, action: Action, source: MappedSource): Change[] | undefined {
    try {
      return [this.#toChange(result, action, source)];
    } catch (error) {
      if (error instanceof Rejection) return undefined;
      throw error;
    }
  }

  /** Empty if `map` cannot do with so few fields. */
  #tryRows(value: Row, context: MapContext): Row[] {
    try {
      return this.#resultsOf(value, context).map((result) => this.#toRow(deletedRow(result) ?? result, context));
    } catch {
      return [];
    }
  }

  #resultsOf(value: unknown, context: MapContext): readonly unknown[] {
    return this.#map?.(value, context) ?? (Array.isArray(value) && !this.#projection ? value : [value]);
  }

  #toChange(result: unknown, action: Action, source: MappedSource): Change {
    const values = this.#map && deletedRows(result);
    if (values !== undefined) return this.#encoder.encodeRow(this.#requireRow(values), 'delete-rows', source);
    const deleted = this.#map && deletedRow(result);
    const row = this.#toRow(deleted ?? result, source.context, source);
    return this.#encoder.encodeRow(row, deleted ? 'delete' : action, source, deleted ?? result);
  }

  #toRow(value: unknown, context: MapContext, source?: RowSource): Row {
    if (!this.columns.options.columns) this.#requireRow(value);
    return this.#projection?.apply(value, context, source?.notes) ?? (value as Row);
  }

  #requireRow(value: unknown): Row {
    if (isRow(value)) return value;
    const kind = value === null ? 'null' : Array.isArray(value) ? 'a list' : `a ${typeof value}`;
    throw new Rejection('not-a-row', `${this.columns.table.name}: a row is an object, and this is ${kind}`);
  }
}
