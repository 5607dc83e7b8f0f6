import type { ChangeFormat } from '../cdc/index.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { RecordDecoder } from '../decode/item.ts';
import type { Progress } from '../ledger/receipts.ts';
import type { LookupView } from '../lookups/lookup-set.ts';
import { NoColumns } from '../rows/rejection.ts';
import type { ItemConverter, Outcome, PlacedItem } from '../rows/to-changes.ts';
import type { StreamRecord } from '../stream/batch.ts';
import { ItemCursor } from './item-cursor.ts';

/** An item may keep the whole of its inflated record in memory, however small its row. */
const MAX_INFLATED_BYTES = 8_000_000;
/** Lack of time does not spread a record with fewer items over two transactions. */
const MIN_ITEMS_OF_A_PART = 1000;
/** Items that wait for a lookup stay parsed, which can take thirty times the memory of their text. */
const MAX_HELD = { items: 10_000, characters: 1_000_000 };

/** Where the outcomes go: to the writer, or to a dry run's report. */
export interface Consumer {
  /** Returns true when the feed must wait for `proceed`. */
  add(placed: PlacedItem, outcome: Outcome): boolean;
  proceed(itemsLeft: number): Promise<void>;
  /** Lets go of the items that it holds. */
  flush(): Promise<void>;
  /** Resolves when it is not using the connection. */
  idle(): Promise<void>;
}

export interface FeedParts {
  readonly decode: RecordDecoder;
  readonly changes: ChangeFormat | undefined;
  readonly sql: SqlTransaction;
  readonly prefetch: LookupView['prefetch'];
  readonly converter: ItemConverter;
  readonly consumer: Consumer;
  readonly counts: { itemsSkipped: number };
  readonly shouldStop: () => boolean;
  /** Absent where nothing can note how many of a record's items are done, so that records are taken whole. */
  readonly maxItems?: number | undefined;
  /** Is told now and then how many records have been taken whole. */
  readonly onTaken?: (records: number) => void;
}

/** Takes records through decoding, lookups and the outputs, and gives each item's outcome to a consumer. */
export class Feed {
  itemsTaken = 0;
  readonly #parts: FeedParts;
  readonly #records: readonly StreamRecord[];
  readonly #cursor: ItemCursor;
  readonly #pairing: ReturnType<ChangeFormat['pair']> | undefined;
  /** Items that wait until the keys of their lookups are fetched, all together. */
  readonly #held: PlacedItem[] = [];
  #heldCharacters = 0;
  #maxItemsOfRecord: number;

  constructor(parts: FeedParts, records: readonly StreamRecord[]) {
    this.#parts = parts;
    this.#records = records;
    this.#cursor = new ItemCursor(parts.decode, records);
    this.#pairing = parts.changes?.pair((placed) => this.#pass(placed));
    this.#maxItemsOfRecord = parts.maxItems ?? Number.POSITIVE_INFINITY;
  }

  /** Goes on until the records end, it has `maxItems`, or it should stop. It takes at least one item. */
  async run(): Promise<Progress> {
    const { maxItems, onTaken, shouldStop } = this.#parts;
    let progress = this.#takeUntilPause();
    for (; !progress; progress = this.#takeUntilPause()) {
      onTaken?.(this.#cursor.at);
      await this.#pause();
      if (maxItems && shouldStop()) this.#maxItemsOfRecord = Math.min(maxItems, MIN_ITEMS_OF_A_PART);
    }
    this.#pairing?.release();
    await this.#releaseHeld();
    return progress;
  }

  /** Returns how far it got if it is to take no more. This is the hot loop, so it does not wait. */
  #takeUntilPause(): Progress | undefined {
    const cursor = this.#cursor;
    for (;;) {
      const item = cursor.nextItem();
      if (item === undefined) {
        if (cursor.inflatedBytes >= MAX_INFLATED_BYTES) return undefined;
        if (!this.#mayTakeRecord()) return { taken: cursor.at + 1 };
        cursor.nextRecord();
      } else if (item.kind === 'skipped') this.#parts.counts.itemsSkipped++;
      else if (this.#mustStopBefore(item)) return { taken: cursor.at, resumeAtItem: cursor.index };
      else if (this.#take({ item, record: cursor.record, index: cursor.index, removal: undefined })) return undefined;
    }
  }

  #mayTakeRecord(): boolean {
    const { decode, changes, shouldStop, maxItems = Number.POSITIVE_INFINITY } = this.#parts;
    const next = this.#cursor.at + 1;
    if (next >= this.#records.length) return false;
    if (next === 0 || (this.itemsTaken < maxItems && !shouldStop())) return true;
    return changes !== undefined && changes.endFrom(decode, this.#records, 0, next) > next;
  }

  #mustStopBefore(item: PlacedItem['item']): boolean {
    return this.#cursor.itemsGiven > this.#maxItemsOfRecord && !this.#pairing?.completes(item);
  }

  /** Returns true when it is time to pause. */
  #take(placed: PlacedItem): boolean {
    this.itemsTaken++;
    return this.#pairing ? this.#pairing.push(placed) : this.#pass(placed);
  }

  #pass(placed: PlacedItem): boolean {
    const { prefetch, consumer, converter } = this.#parts;
    if (prefetch) {
      const { source } = placed.item;
      if (typeof source !== 'function') this.#heldCharacters += source.length;
      return this.#held.push(placed) >= MAX_HELD.items || this.#heldCharacters >= MAX_HELD.characters;
    }
    const outcome = converter.convert(placed);
    return consumer.add(
      converter.goesByHeader && outcome instanceof NoColumns ? this.#asWholeRecord(placed) : placed,
      outcome,
    );
  }

  /**
   * A CSV header that names no column is probably a row. Kept with each of the lines below it, it would be written once for
   * each of them by a replay with `csv.columns`. So the record stays in one piece.
   */
  #asWholeRecord(placed: PlacedItem): PlacedItem {
    const { item, record, index } = placed;
    if (index !== record.firstIndex || record.siblings || item.partitionKey !== undefined) return placed;
    this.#cursor.leaveRecord();
    return { record, index, item: { kind: 'bad', reason: '', source: Buffer.from(record.data, 'base64') } };
  }

  async #pause(): Promise<void> {
    const cursor = this.#cursor;
    await this.#releaseHeld();
    if (cursor.isInRecord || cursor.inflatedBytes < MAX_INFLATED_BYTES)
      return this.#parts.consumer.proceed(this.#recordsLeft);
    cursor.inflatedBytes = 0;
    await this.#parts.consumer.flush();
  }

  get #recordsLeft(): number {
    return this.#records.length - this.#cursor.at - 1;
  }

  async #releaseHeld(): Promise<void> {
    const { sql, prefetch, consumer, converter } = this.#parts;
    if (!prefetch || this.#held.length === 0) return;
    const held = this.#held.splice(0);
    this.#heldCharacters = 0;
    await consumer.idle();
    // Keys are looked up under the shard's lock, and not at all for records that prove to be written already.
    await sql.flush();
    const rejections = await prefetch(
      sql,
      held.flatMap(({ item, removal }) => (removal ? [removal.item, item] : item)),
    );
    for (const [at, placed] of held.entries()) {
      const outcome = rejections.get(placed.item) ?? rejections.get(placed.removal?.item) ?? converter.convert(placed);
      if (consumer.add(placed, outcome)) await consumer.proceed(held.length - at - 1);
    }
  }
}
