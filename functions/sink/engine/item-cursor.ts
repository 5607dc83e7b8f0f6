import type { Item, RecordDecoder } from '../decode/item.ts';
import { badItem } from '../decode/items.ts';
import { Payloads } from '../decode/payloads.ts';
import type { StreamRecord } from '../stream/batch.ts';

/** Walks through the items of some records, in order. It passes over those that an earlier transaction has applied. */
export class ItemCursor {
  /** The position of the current record. */
  at = -1;
  /** The position in that record of the item last given. */
  index = -1;
  /** The bytes that the payloads so far were inflated to. The caller may reset it. */
  inflatedBytes = 0;
  readonly #decode: RecordDecoder;
  readonly #records: readonly StreamRecord[];
  readonly #payloads: Payloads;
  /** Most records give a list of one item, for which an iterator would only be garbage. */
  #items: Item[] | Iterator<Item> | undefined;
  #itemsTaken = 0;
  #siblingsDone = 0;
  #firstNew = 0;

  constructor(decode: RecordDecoder, records: readonly StreamRecord[]) {
    this.#decode = decode;
    this.#records = records;
    this.#payloads = new Payloads(decode, records);
  }

  get record(): StreamRecord {
    return this.#records[this.at] as StreamRecord;
  }

  /** The current record may have more items. */
  get isInRecord(): boolean {
    return this.#items !== undefined;
  }

  /** How many items of the current record it has given. */
  get itemsGiven(): number {
    return this.index + 1 - this.#firstNew;
  }

  /** Moves on to the next record. There must be one. */
  nextRecord(): void {
    const { firstIndex, itemsDone = 0 } = this.#records[++this.at] as StreamRecord;
    this.index = firstIndex - 1;
    this.#firstNew = firstIndex + itemsDone;
    this.#siblingsDone = 0;
    this.#open(this.#payloads.itemsAt(this.at));
  }

  /** Passes over the current record's other items. */
  leaveRecord(): void {
    this.#items = undefined;
  }

  /** The current record's next item, or undefined if it has no more. */
  nextItem(): Item | undefined {
    while (this.#items) {
      const item = this.#takeFrom(this.#items);
      if (item !== undefined) {
        if (++this.index >= this.#firstNew) return item;
        continue;
      }
      const sibling = this.record.siblings?.[this.#siblingsDone++];
      if (sibling === undefined) return this.#endRecord();
      this.#open(this.#decode(Buffer.from(sibling, 'base64')));
    }
    return undefined;
  }

  /** A record that was written in part had several items. If they are no longer there, the rest of it must not vanish. */
  #endRecord(): Item | undefined {
    const { itemsDone, data } = this.record;
    this.#items = undefined;
    if (!itemsDone || this.index + 1 >= Math.max(itemsDone, 2)) return undefined;
    const reason = `The first ${itemsDone} items of this record were written, and now it reads as fewer: "format" or the function's memory has changed. A replay writes those items again`;
    return badItem(reason, Buffer.from(data, 'base64'));
  }

  #takeFrom(items: Item[] | Iterator<Item>): Item | undefined {
    if (!Array.isArray(items)) return items.next().value;
    return this.#itemsTaken < items.length ? items[this.#itemsTaken++] : undefined;
  }

  #open(items: ReturnType<RecordDecoder>): void {
    this.#items = Array.isArray(items) ? items : items[Symbol.iterator]();
    this.#itemsTaken = 0;
    this.inflatedBytes += items.inflatedBytes ?? 0;
  }
}
