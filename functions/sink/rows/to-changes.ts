import { show } from '../base/errors.ts';
import type { BadItem, ValueItem } from '../decode/item.ts';
import { outputsOf } from '../options/check.ts';
import type { ChangeInfo, MapContext, OutputOptions, SinkOptions } from '../options/types.ts';
import { type Shard, type StreamRecord, streamName } from '../stream/batch.ts';
import type { Change } from './change.ts';
import type { RowNotes } from './notes.ts';
import type { Output } from './output.ts';
import { Rejection } from './rejection.ts';

/** An item with its place in the stream. */
export interface PlacedItem {
  readonly item: ValueItem | BadItem;
  readonly record: StreamRecord;
  readonly index: number;
  /** The delete that came just before this insert, when the two are one change of key. */
  readonly removal?: PlacedItem | undefined;
}

/** An item's changes for all outputs, in order. None means that the item is skipped. */
export type Outcome = Change[] | Rejection;

interface Parts {
  readonly options: SinkOptions<unknown>;
  readonly shard: Shard;
  readonly lookups: MapContext['lookups'];
  readonly tables: {
    readonly notes: RowNotes;
    /** Undefined for a table that is yet to be read. The attempt will then not commit. */
    outputFor(at: number, item: ValueItem, context: MapContext): Output | undefined;
  };
}

/** Takes one shard's items through all of a sink's outputs. */
export class ItemConverter {
  /** Each record's first line names its fields, and those names alone decide the columns. */
  readonly goesByHeader: boolean;
  readonly #parts: Parts;
  readonly #stream: string;
  /** For each output, whether it takes a change. */
  readonly #takes: readonly ReturnType<typeof takerFor>[];
  /** Without `map`, `columns` or a route nothing reads the context, and one serves every item. */
  readonly #readsContext: boolean;
  #context: MapContext | undefined;

  constructor(parts: Parts) {
    const outputs = outputsOf(parts.options);
    const readsContext = ({ map, columns, table }: OutputOptions<unknown>) =>
      map || columns || typeof table !== 'string';
    this.#parts = parts;
    this.#stream = streamName(parts.shard);
    this.#takes = outputs.map(({ from }) => takerFor(from));
    this.#readsContext = outputs.some(readsContext);
    this.goesByHeader = parts.options.format === 'csv' && !parts.options.csv?.columns && !this.#readsContext;
  }

  convert(placed: PlacedItem): Outcome {
    const { item } = placed;
    if (item.kind === 'bad') return new Rejection('undecodable', item.reason);
    const context = this.#contextOf(placed, item);
    let changes: Change[] | undefined;
    try {
      for (let at = 0; at < this.#takes.length; at++) {
        if (item.change && !this.#takes[at]?.(item.change)) continue;
        const own = this.#changesFor(at, item, context, placed.removal);
        changes = changes ? changes.concat(own) : own;
      }
    } catch (error) {
      if (error instanceof Rejection) return error;
      throw error;
    }
    if (changes || this.#parts.options.unmatched === 'skip') return changes ?? [];
    const table = show(item.change?.table ?? '');
    return new Rejection('no-output', `No output takes table ${table}: name it in "from", or set "unmatched"`);
  }

  #changesFor(at: number, item: ValueItem, context: MapContext, removal: PlacedItem | undefined): Change[] {
    const { tables } = this.#parts;
    const { notes } = tables;
    const output = tables.outputFor(at, item, context);
    if (!removal) return output?.changesOf(item, context, notes) ?? [];
    const old = removal.item as ValueItem;
    const oldContext = this.#contextOf(removal, old);
    const oldOutput = tables.outputFor(at, old, oldContext);
    if (!output || !oldOutput) return [];
    if (oldOutput !== output || !output.follower)
      return [...oldOutput.changesOf(old, oldContext, notes), ...output.changesOf(item, context, notes)];
    return output.follower.changesOfKeyChange({ item: old, context: oldContext, notes }, { item, context, notes });
  }

  #contextOf({ record, index }: PlacedItem, item: ValueItem): MapContext {
    if (this.#context && !this.#readsContext) return this.#context;
    this.#context = {
      stream: this.#stream,
      shardId: this.#parts.shard.id,
      sequenceNumber: record.sequence,
      partitionKey: item.partitionKey ?? record.partitionKey,
      arrivalTime: new Date(record.arrivalMs),
      index,
      change: item.details?.wholeChange?.() ?? item.change,
      lookups: this.#parts.lookups,
    };
    return this.#context;
  }
}

/** `from` names a table alone, or after its database and a dot. */
function takerFor(from: OutputOptions['from']): (change: ChangeInfo) => boolean {
  if (from === undefined) return () => true;
  const names = new Set([from].flat());
  const hasDatabases = [...names].some((name) => name.includes('.'));
  return ({ table, database }) => names.has(table) || (hasDatabases && names.has(`${database}.${table}`));
}
