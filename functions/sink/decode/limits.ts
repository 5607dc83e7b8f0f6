import { limitByMemory } from '../base/memory.ts';

const MIB = 1024 * 1024;

/** Writing one large value takes up to thirty times its size. */
const INFLATED_MIB = limitByMemory(32, 1024);
export const MAX_INFLATED_BYTES = INFLATED_MIB.max * MIB;
const MAX_ITEMS = 250_000;
/** An aggregate's records are all in memory at once, and take far more of it than the lines of a text. */
const PAYLOADS = limitByMemory(MAX_ITEMS, 512);
export const MAX_WRAPPERS = 8;
export const MAX_CSV_COLUMNS = 4096;
/** The Glue schema versions in one record. Each new one costs a call to the registry. */
export const MAX_SCHEMA_VERSIONS = 100;

/** The size of a CSV header or log envelope, times its items. Each dead letter keeps a copy, so a long one multiplies. */
const MAX_REPEATED_BYTES = 128 * MIB;

/** Thrown when a record passes a limit. The whole record is then one dead letter, and none of its items is written. */
export class RecordLimitError extends Error {}

export function inflatesTooFar(): RecordLimitError {
  return new RecordLimitError(`The record inflates past ${INFLATED_MIB.max} MiB${INFLATED_MIB.advice}`);
}

export function checkItemCount(count: number, max = MAX_ITEMS, advice = ''): void {
  if (count > max) throw new RecordLimitError(`The record holds more than ${max} items${advice}`);
}

export function checkPayloadCount(count: number): void {
  checkItemCount(count, PAYLOADS.max, PAYLOADS.advice);
}

export function checkRepeatedBytes(bytes: number): void {
  if (bytes > MAX_REPEATED_BYTES) {
    throw new RecordLimitError(`The record's header, repeated for each item, passes ${MAX_REPEATED_BYTES / MIB} MiB`);
  }
}
