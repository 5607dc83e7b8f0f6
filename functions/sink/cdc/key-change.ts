import type { BadItem, RecordDecoder, ValueItem } from '../decode/item.ts';
import type { PlacedItem } from '../rows/to-changes.ts';
import type { StreamRecord } from '../stream/batch.ts';

// Debezium sends a change of key as a delete, a tombstone and an insert that share one entry of the source's log.

type Decoded = ValueItem | BadItem | undefined;

/** A delete that the next item may prove to be half of a change of key. */
function mayOpenKeyChange(item: Decoded): item is ValueItem {
  return item?.kind === 'value' && item.change?.operation === 'delete' && item.details?.logEntry !== undefined;
}

function isKeyChange(removal: Decoded, next: Decoded): boolean {
  if (!mayOpenKeyChange(removal) || next?.kind !== 'value' || next.change?.operation !== 'insert') return false;
  const sameTable = next.change.table === removal.change?.table && next.change.database === removal.change.database;
  return sameTable && next.details?.logEntry === removal.details?.logEntry;
}

/** Holds each such delete back for one item. Like `next`, `push` returns true when the feed must pause. */
export class KeyChangePairing {
  readonly #next: (placed: PlacedItem) => boolean;
  #held: PlacedItem | undefined;

  constructor(next: (placed: PlacedItem) => boolean) {
    this.#next = next;
  }

  /** The item is the second half of a key change whose first half is held. */
  completes(item: Decoded): boolean {
    return isKeyChange(this.#held?.item, item);
  }

  push(placed: PlacedItem): boolean {
    const removal = this.#held;
    if (this.completes(placed.item)) {
      this.#held = undefined;
      return this.#next({ ...placed, removal });
    }
    const mustPause = this.release();
    if (!mayOpenKeyChange(placed.item)) return this.#next(placed) || mustPause;
    this.#held = placed;
    return mustPause;
  }

  /** Hands on the held delete, if there is one, as a plain delete. */
  release(): boolean {
    const held = this.#held;
    this.#held = undefined;
    return held !== undefined && this.#next(held);
  }
}

/** It decodes one item at a time, since a record may hold more than fit in memory. */
export function afterKeyChange(
  decode: RecordDecoder,
  records: readonly StreamRecord[],
  start: number,
  end: number,
): number {
  function* itemsAt(at: number) {
    for (const item of decode(Buffer.from(records[at]?.data ?? '', 'base64'))) if (item.kind !== 'skipped') yield item;
  }
  if (end >= records.length) return end;
  let last: Decoded;
  for (let at = end - 1; !last && at >= start; at--) for (const item of itemsAt(at)) last = item;
  let cut = end;
  for (let at = end; at < records.length && mayOpenKeyChange(last); at++) {
    const [first] = itemsAt(at);
    if (!first) continue;
    if (!isKeyChange(last, first)) break;
    cut = at + 1;
    for (const item of itemsAt(at)) last = item;
  }
  return cut;
}
