import type { Table } from '../database/table.ts';
import { FlatItem } from '../decode/flat-item.ts';
import type { ValueItem } from '../decode/item.ts';
import type { ChangeInfo, MapContext, OutputOptions, SinkOptions } from '../options/types.ts';
import type { codecFor } from '../values/codec-for.ts';
import type { Change } from './change.ts';
import type { NewColumns } from './new-columns.ts';
import type { RowNotes } from './notes.ts';
import { OutputColumns } from './output-columns.ts';
import { RowEncoder } from './row-encoder.ts';
import { type MappedSource, RowMaker } from './row-maker.ts';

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
  follow(columns: OutputColumns, options: OutputOptions<unknown>, maker: RowMaker): Follower;
}

/** A table and the way it is written: turns items into changes. No I/O. */
export class Output {
  readonly table: Table;
  /** Present for a change format. */
  readonly follower: Follower | undefined;
  readonly #columns: OutputColumns;
  readonly #encoder: RowEncoder;
  readonly #maker: RowMaker;

  /** Throws a SinkError if the options do not fit the table. */
  constructor(
    sink: SinkOptions<unknown>,
    options: OutputOptions<unknown>,
    table: Table,
    newColumns: NewColumns,
    source?: SourceRules,
  ) {
    this.table = table;
    this.#columns = new OutputColumns(sink, options, table, source?.codecFor);
    this.#encoder = new RowEncoder(this.#columns, options, newColumns);
    this.#maker = new RowMaker(this.#columns, options, this.#encoder);
    this.follower = source?.follow(this.#columns, options, this.#maker);
  }

  /** Throws a Rejection. */
  changesOf(item: ValueItem, context: MapContext, notes: RowNotes): Change[] {
    const { mode } = this.#columns;
    if (item instanceof FlatItem && !this.#maker.reshapes) {
      return [this.#encoder.encode(item.fields, item.values, mode, { item, notes })];
    }
    if (item.change && this.follower) return this.follower.changesOf(item.change, { item, context, notes });
    return this.#maker.changesOf(item.value, mode, { item, context, notes });
  }
}
