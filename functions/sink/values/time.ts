import { DAY, parseOffset } from '../base/time-zone.ts';
import type { Column } from '../database/column.ts';
import { formatClock, hourOf, nanosOf, roundNanos } from './calendar.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { parseDigits } from './digits.ts';
import { fromCount } from './epoch.ts';
import { bad, isNumeric, order, orNull, outOfRange, same, sizesOf } from './input.ts';

const CLOCK = /^(-)?(\d{1,9}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?:\s?([AP]M))? ?(Z|[+-][\d:]+)?$/i;
/** Days before the clock, as .NET, MySQL, Python and PostgreSQL print them. Their signs differ, so only .NET's is read. */
const WITH_DAYS = /^(?:(-?)(\d\d?)\.|(\d\d?) (?:days?,? )?)([01]?\d|2[0-3])(:\d\d:\d\d(?:\.\d+)?)$/;
/** A duration in ISO 8601, as Java prints it, or as Go does. */
const DURATION = /^(-)?(?:PT)?(?=\d)(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,8})(?:\.(\d+))?S)?$/;
/** 838:59:59. MariaDB takes a fraction on top, MySQL does not. */
const MAX_MICROS = 3_020_399e6;

interface Span {
  readonly negative: boolean;
  readonly seconds: number;
  readonly nanos: number;
}

function fromClock(text: string): Span | undefined {
  const [, minus, hours, minutes, rest = 0, fraction, half, zone] = CLOCK.exec(text) ?? [];
  const seconds = hourOf(Number(hours), half) * 3600 + Number(minutes) * 60 + Number(rest);
  if (Number.isNaN(seconds) || (minus && (half || zone))) return undefined;
  if (!zone) return { negative: minus !== undefined, seconds, nanos: nanosOf(fraction) };
  const offset = parseOffset(zone);
  if (offset === undefined || seconds > DAY) return undefined;
  return { negative: false, seconds: (seconds - offset + DAY) % DAY, nanos: nanosOf(fraction) };
}

function fromDuration(text: string): Span | undefined {
  const days = WITH_DAYS.exec(text);
  if (days) return fromClock(`${days[1] ?? ''}${Number(days[2] ?? days[3]) * 24 + Number(days[4])}${days[5]}`);
  // Go's letters are small. Alone, a capital M could as well be months.
  const parts = /^-?PT|^[^A-Z]+s$/.test(text) ? DURATION.exec(text.toUpperCase()) : null;
  if (!parts) return undefined;
  const [, minus, hours = 0, minutes = 0, seconds = 0, fraction] = parts;
  const total = Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds);
  return { negative: minus !== undefined, seconds: total, nanos: nanosOf(fraction) };
}

function signedSeconds(literal: string): number {
  const { negative, seconds, nanos } = fromClock(literal.slice(1, -1)) as Span;
  return (negative ? -1 : 1) * (seconds + nanos / 1e9);
}

export function timeCodec(column: Column, settings: CodecSettings): Codec {
  const [places = 0] = sizesOf(column.columnType);
  const unit = settings.epochUnit;
  const read = (value: unknown): Span => {
    const text = typeof value === 'string' || isNumeric(value) ? String(value).trim() : '';
    const span = fromClock(text) ?? fromDuration(text);
    if (span) return span;
    const count = parseDigits(text);
    if (!count) throw bad(value, 'is not a time such as 13:45:00');
    if (!unit) throw bad(value, 'has no unit: set "values.epochUnit" for this column');
    return { ...fromCount({ ...count, negative: false }, unit), negative: count.negative };
  };
  const encode = orNull(settings.emptyIsNull, (value) => {
    const { negative, seconds, nanos } = read(value);
    const micros = seconds * 1e6 + roundNanos(nanos, places);
    if (micros > MAX_MICROS) throw outOfRange(value, column.columnType, '-838:59:59 to 838:59:59');
    return `'${negative && micros > 0 ? '-' : ''}${formatClock(Math.floor(micros / 1e6), micros % 1e6, places)}'`;
  });
  const compare = (a: string, b: string) => order(signedSeconds(a), signedSeconds(b));
  return { encode, certain: true, keyClass: same, compare, counter: undefined };
}
