import type { Deadline } from '../base/deadline.ts';
import type { ChangeInfo } from '../options/types.ts';
import type { ChangeDetails } from './change-details.ts';

export type { ChangeDetails };

/**
 * The bytes to keep if an item becomes a dead letter, or a way to make them. A string stands for its UTF-8 bytes.
 * Decoded again as a record, with the same options, they give that one item.
 */
export type Source = string | Buffer | (() => string | Buffer);

/** A decoded object, line or change. */
export interface ValueItem {
  readonly kind: 'value';
  /** For a change format, the row: as it is after the change, or for a delete as it was. */
  readonly value: unknown;
  readonly change: ChangeInfo | undefined;
  readonly details?: ChangeDetails | undefined;
  /** In a KPL aggregate: the inner record's own key, in place of the record's. */
  readonly partitionKey?: string | undefined;
  readonly source: Source;
}

/** An item, or a whole payload, that could not be decoded. */
export interface BadItem {
  readonly kind: 'bad';
  readonly reason: string;
  /** As in `ValueItem`. */
  readonly partitionKey?: string | undefined;
  readonly source: Source;
}

/** A tombstone, control message, repeated header or empty record: counted, and not written. */
export interface SkippedItem {
  readonly kind: 'skipped';
}

export type Item = ValueItem | BadItem | SkippedItem;

/** Gives a record's items in order, at least one, and never throws for anything in the record. */
export interface RecordDecoder {
  (data: Buffer): Iterable<Item> & { readonly inflatedBytes?: number };
  /** The same for a payload already read as UTF-8. Absent where the options ask for other bytes. */
  readonly plainText?: ((text: string) => Iterable<Item>) | undefined;
  /**
   * Present for a format that must fetch something before it can decode, such as schemas from a registry. Given the
   * base64 payloads of a batch, it resolves to the decoder to use for them. A rejection fails the batch.
   */
  readonly load?: ((payloads: readonly string[], deadline: Deadline) => Promise<RecordDecoder>) | undefined;
}

export function bytesOf(source: Source): Buffer {
  const made = typeof source === 'function' ? source() : source;
  return typeof made === 'string' ? Buffer.from(made) : made;
}
