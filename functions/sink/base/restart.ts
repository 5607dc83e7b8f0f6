/**
 * Thrown to roll a transaction back and run it again at once, with what it has learned:
 * - `not-above-mark`: the batch may hold records that are already written, so the receipts must be read.
 * - `incomplete`: it needs tables that are yet to be read or created, or new columns.
 * - `stale`: a table has changed since it was read.
 * - `fallback`: a fast way of writing failed, and a slower one is now on.
 * - `unproven`: an item failed with an unknown error, and more evidence is needed to blame it.
 */
export class Restart extends Error {
  readonly why: 'not-above-mark' | 'incomplete' | 'stale' | 'fallback' | 'unproven';

  constructor(why: Restart['why']) {
    super(`The transaction must start again: ${why}`);
    this.why = why;
  }
}
