// The values that Avro and Protobuf have in common, in the forms that the column types read exactly.
import { ExactNumber } from '../../base/exact-number.ts';
import { MAX_DEPTH, VALUES } from '../../json/limits.ts';
import { fromUnits } from '../../values/digits.ts';
import { UTF8 } from '../charset.ts';

const SECONDS_IN_DAY = 86_400;
/** The most that a Date can hold. */
const MAX_SECONDS = 8_640_000_000_000n;
const MAX_DECIMAL_DIGITS = 65;
const MAX_DECIMAL_SCALE = 30;

/** Counts a body's values against the limits that a JSON item has. */
export class ValueBudget {
  #left = VALUES.max;

  spend(values: number, depth = 0): void {
    this.#left -= values;
    if (this.#left < 0) throw new RangeError(`it holds more than ${VALUES.max} values${VALUES.advice}`);
    if (depth > MAX_DEPTH) throw new RangeError(`it nests deeper than ${MAX_DEPTH} levels`);
  }
}

export function textFrom(bytes: Buffer): string {
  const text = UTF8.decode(bytes);
  if (text === undefined) throw new Error('its text is not valid UTF-8');
  return text;
}

/** A number where that is exact, as in JSON. */
export function integerFrom(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

/** The shortest decimal that is this 32-bit float: 0.1, which the producer wrote, and not 0.10000000149011612. */
export function floatFrom(value: number): number {
  for (let digits = 1; digits <= 9 && value !== 0; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** `unscaled` divided by ten to the power of `scale`. */
export function decimalFrom(unscaled: bigint, scale: number): number | bigint | ExactNumber {
  return scale <= 0 ? integerFrom(unscaled * 10n ** BigInt(-scale)) : new ExactNumber(fromUnits(unscaled, scale));
}

/** The column type for a decimal, if MySQL has one. */
export function decimalColumn(precision: number, scale: number): string | undefined {
  return precision <= MAX_DECIMAL_DIGITS && scale <= MAX_DECIMAL_SCALE ? `DECIMAL(${precision},${scale})` : undefined;
}

/** ISO 8601 without a zone, for a count since 1970 of units that have `places` decimal places in a second. */
export function dateTimeFrom(count: bigint, places: number): string {
  const unit = 10n ** BigInt(places);
  const fraction = ((count % unit) + unit) % unit;
  const seconds = (count - fraction) / unit;
  if (seconds > MAX_SECONDS || seconds < -MAX_SECONDS) throw new RangeError(`${count} is outside the range of dates`);
  const whole = new Date(Number(seconds) * 1000).toISOString().slice(0, -5);
  return places === 0 ? whole : `${whole}.${String(fraction).padStart(places, '0')}`;
}

export function dateFrom(days: number): string {
  return dateTimeFrom(BigInt(days * SECONDS_IN_DAY), 0).slice(0, -9);
}

/** A time of day, for a count since midnight. The end of the day is 24:00:00. */
export function clockFrom(count: bigint, places: number): string {
  const day = BigInt(SECONDS_IN_DAY) * 10n ** BigInt(places);
  if (count < 0n || count > day) throw new RangeError(`${count} is not a time of day`);
  const clock = dateTimeFrom(count, places).slice(11);
  return count === day ? `24${clock.slice(2)}` : clock;
}

export function uuidText(hex: string): string {
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
