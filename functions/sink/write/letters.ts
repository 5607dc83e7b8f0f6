import { bytesOf } from '../decode/item.ts';
import type { DeadLetter, Rejection } from '../rows/rejection.ts';
import { type Entry, MAX_BYTES } from './buffer.ts';

const MAX_LETTERS = 1000;

/** Dead letters that wait to be kept. The sink rejects items ahead of the server, so they come in out of order. */
export class PendingLetters {
  readonly #letters: (DeadLetter & { readonly order: number })[] = [];
  #bytes = 0;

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

  /** The letters of the items before `order`, in the stream's order. */
  before(order: number): DeadLetter[] {
    return this.#letters.sort((a, b) => a.order - b.order).filter((letter) => letter.order < order);
  }

  /** The same, and takes them out. */
  take(order: number): DeadLetter[] {
    const taken = this.#letters.splice(0, this.before(order).length);
    for (const { payload } of taken) this.#bytes -= payload.length;
    return taken;
  }
}
