import { DAY, timeZoneOf } from '../base/time-zone.ts';
import type { Column } from '../database/column.ts';
import { formatClock, formatDate, roundNanos } from './calendar.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { order, orNull, outOfRange, same, sizesOf } from './input.ts';
import { CLOCK, dayExists, MONTH_AND_DAY } from './iso.ts';
import { momentReader } from './moment.ts';
import type { Moment } from './time-text.ts';
import { onlyInstant } from './zone-text.ts';

const CALENDAR = { first: -62_135_596_800, last: 253_402_300_799, years: '[1-9]\\d{3}', text: 'the years 1 to 9999' };
const TIMESTAMP = {
  first: 1,
  last: 2 ** 31 - 1,
  years: '(?:19[89]\\d|20[0-2]\\d|203[0-7])',
  text: '1970-01-01 00:00:01 to 2038-01-19 03:14:07 UTC',
};
/** Systems end the year 9999 at .997, .999 or .9999999 seconds. That is the column's last moment, not the next year. */
const LAST_MOMENT_NANOS = 990e6;
const PLAIN_DATE = new RegExp(`^${CALENDAR.years}${MONTH_AND_DAY}$`);

/** Close enough to the years 1 to 9999 for a zone to be asked. */
const isNear = (seconds: number) => seconds > CALENDAR.first - DAY && seconds < CALENDAR.last + DAY;

export function dateCodec(column: Column, settings: CodecSettings): Codec {
  const read = momentReader(settings);
  const zone = timeZoneOf(settings.timeZone);
  const general = orNull(settings.emptyIsNull, (value) => {
    const { seconds, local } = read(value);
    const wall = local || !isNear(seconds) ? seconds : seconds + zone.offsetAt(seconds);
    if (wall < CALENDAR.first || wall > CALENDAR.last) throw outOfRange(value, column.columnType, CALENDAR.text);
    return `'${formatDate(wall)}'`;
  });
  const encode = (value: unknown) =>
    typeof value === 'string' && PLAIN_DATE.test(value) && dayExists(value) ? `'${value}'` : general(value);
  return { encode, certain: true, keyClass: same, compare: order, counter: undefined };
}

/** A literal keeps the T and the trailing zeros that its text had. This is one form, which sorts by time. */
function canonical(literal: string): string {
  return literal.slice(1, 11) + literal.slice(12, 20) + literal.slice(21, -1).padEnd(6, '0');
}

export function dateTimeCodec(column: Column, settings: CodecSettings): Codec {
  const [places = 0] = sizesOf(column.columnType);
  const range = column.dataType === 'timestamp' ? TIMESTAMP : CALENDAR;
  const read = momentReader(settings);
  const zone = timeZoneOf(settings.timeZone);
  const zoneName = `${settings.timeZone} ("values.timeZone")`;
  const toInstant = (value: unknown, { seconds, local }: Moment) => {
    if (!local || zone.isUtc || !isNear(seconds)) return seconds;
    const instant = onlyInstant(value, zone.instantsAt(seconds), zoneName);
    // The two ends of the calendar stand for "always" and "never", so a zone must not push them out of it.
    const isEnd = seconds === CALENDAR.first || seconds === CALENDAR.last;
    return isEnd ? Math.max(CALENDAR.first, Math.min(instant, CALENDAR.last)) : instant;
  };
  const general = orNull(settings.emptyIsNull, (value) => {
    const moment = read(value);
    const instant = toInstant(value, moment);
    const isLastMoment = instant === CALENDAR.last && moment.nanos >= LAST_MOMENT_NANOS;
    const micros = Math.min(roundNanos(moment.nanos, places), isLastMoment ? 1e6 - 10 ** (6 - places) : 1e6);
    const seconds = instant + (micros === 1e6 ? 1 : 0);
    if (seconds < range.first || seconds > range.last) throw outOfRange(value, column.columnType, range.text);
    const day = Math.floor(seconds / DAY);
    return `'${formatDate(seconds)} ${formatClock(seconds - day * DAY, micros % 1e6, places)}'`;
  });
  const fraction = places > 0 ? `\\d{1,${places}}0{0,${6 - places}}` : '0{1,6}';
  const clock = `${CLOCK}(?:\\.${fraction})?`;
  const fits = new RegExp(`^${range.years}${MONTH_AND_DAY}[T ]${clock}Z${zone.isUtc ? '?' : ''}$`);
  return {
    encode: (value) => {
      if (typeof value !== 'string' || !fits.test(value) || !dayExists(value)) return general(value);
      return `'${value.endsWith('Z') ? value.slice(0, -1) : value}'`;
    },
    certain: true,
    keyClass: canonical,
    compare: (a, b) => order(canonical(a), canonical(b)),
    counter: undefined,
  };
}
