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

export function afterKeyChange(decode: RecordDecoder, records: readonly StreamRecord[], end: number): number {
  const itemsOf = (from: number, to: number) =>
    records
      .slice(Math.max(0, from), to)
      .flatMap(({ data }) => [...decode(Buffer.from(data, 'base64'))])
      .filter((item) => item.kind !== 'skipped');
  let at = end;
  while (at < records.length && isKeyChange(itemsOf(at - 2, at).at(-1), itemsOf(at, at + 2)[0])) at++;
  return at;
}
