import type { ValueSpelling } from '../options/types.ts';

/** A value that its column cannot hold. The message is the cause alone: `"old" is not an integer`. */
export class BadValue extends Error {
  constructor(message: string) {
    // A stack trace would cost more than encoding a hundred good values.
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = 0;
    super(message);
    Error.stackTraceLimit = limit;
  }
}

export interface CodecSettings extends ValueSpelling {
  /** For CSV: an empty string is NULL, except in a text column. */
  readonly emptyIsNull: boolean;
  /** The unit set for this column alone, which says more than one set for all. */
  readonly columnEpochUnit?: ValueSpelling['epochUnit'];
  /** False for a column that is no key or version: its literal is only stored, never compared. @default true */
  readonly compared?: boolean;
  /** A DECIMAL refuses a number that it would have to round. */
  readonly exact?: boolean;
}

/** Turns values into SQL literals for one column. It is made once per table, so `encode` should do little. */
export interface Codec {
  /** The literal for any value but `undefined`; `NULL` for null. Throws BadValue. */
  readonly encode: (value: unknown) => string;
  /** The server accepts every literal that `encode` returns (`NULL` aside), so a write may be merged into a later one unseen. */
  readonly certain: boolean;
  /**
   * For a key column: literals that the server may store as equal have the same class.
   * Undefined when that cannot be told for this literal, which then may equal any other.
   */
  readonly keyClass: (literal: string) => string | undefined;
  /** For a version column: the order of two literals once stored, or undefined when only the server can tell. */
  readonly compare: (a: string, b: string) => number | undefined;
  /** Present for the columns that `increment` adds to. */
  readonly counter: Counter | undefined;
}

export interface Counter {
  readonly unsigned: boolean;
  /** As `encode`, but an unsigned column takes a negative amount too. */
  readonly encode: (value: unknown) => string;
  /** The amount as the column would store it, which is what an insert adds. Never given `NULL`. */
  readonly round: (literal: string) => string;
  /** The exact sum of two rounded amounts, whatever its size. Absent for floats, whose sums depend on their order. */
  readonly add: ((a: string, b: string) => string) | undefined;
}
