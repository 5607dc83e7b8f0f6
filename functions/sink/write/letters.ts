import { bytesOf } from '../decode/item.ts';
import type { DeadLetter, Rejection } from '../rows/rejection.ts';
import { type Entry, MAX_BYTES } from './buffer.ts';

const MAX_LETTERS = 1000;

/** Dead letters that wait to be kept. The sink rejects items ahead of the server, so they come in out of order. */
export class PendingLetters {
  readonly #letters: (DeadLetter & { readonly order: number })[] = [];
  #bytes = 0;

  get isEmpty(): boolean {
    return this.#letters.length === 0;
  }

  get isFull(): boolean {
    return this.#letters.length >= MAX_LETTERS || this.#bytes >= MAX_BYTES;
  }

  /** A change of key is two items, and both are kept. */
  add({ order, record, index, partitionKey, source, removal }: Entry, why: Rejection): void {
    if (removal) this.add(removal, why);
    const payload = bytesOf(source);
    this.#letters.push({ order, record, index, partitionKey, cause: why.cause, reason: why.reason, payload });
    this.#bytes += payload.length;
  }

  /** Takes out the letters of the items before `order`, in the stream's order. */
  take(order: number): DeadLetter[] {
    const letters = this.#letters.sort((a, b) => a.order - b.order);
    const end = letters.findIndex((letter) => letter.order >= order);
    const taken = letters.splice(0, end < 0 ? letters.length : end);
    for (const { payload } of taken) this.#bytes -= payload.length;
    return taken;
  }
}
