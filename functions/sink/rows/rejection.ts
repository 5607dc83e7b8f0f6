import type { StreamRecord } from '../stream/batch.ts';

/** The kinds of reason, stored with each dead letter so that letters can be grouped. */
export type Cause =
  | 'undecodable'
  | 'no-output'
  | 'map-failed'
  | 'not-a-row'
  | 'unknown-field'
  | 'missing-field'
  | 'bad-value'
  | 'refused';

/** Why an item cannot be written. Thrown for the item's own fault. It is not an Error, because a stack trace would cost more than the item. */
export class Rejection {
  readonly cause: Cause;
  readonly reason: string;

  constructor(cause: Cause, reason: string) {
    this.cause = cause;
    this.reason = reason;
  }
}

export function missingField(table: string, column: string, why: string): Rejection {
  return new Rejection('missing-field', `${table}.${column}: the field is missing, and ${why}`);
}

/** None of the item's fields has a column. */
export class NoColumns extends Rejection {}

/** An item that could not be written, ready to be kept. */
export interface DeadLetter {
  readonly record: StreamRecord;
  readonly partitionKey: string | undefined;
  readonly index: number;
  readonly cause: Cause;
  readonly reason: string;
  readonly payload: Buffer;
}
