// Prints the counts that change formats send for dates and times, as text that `map` and every codec can read.
import { DAY } from '../base/time-zone.ts';
import { formatClock, formatDate } from '../values/calendar.ts';
import { parseDigits } from '../values/digits.ts';
import { type EpochUnit, fromCount, fromMillis } from '../values/epoch.ts';
import { isNumeric } from '../values/input.ts';
import { parseIso } from '../values/iso.ts';
import type { Moment } from '../values/time-text.ts';

/** The range of a JavaScript Date, either side of 1970. */
const MAX_SECONDS = 8.64e12;
const YEAR_0 = -62_167_219_200;
const YEAR_10000 = 253_402_300_800;

function momentOf(count: unknown, unit: EpochUnit): Moment | undefined {
  if (unit === 'ms' && Number.isSafeInteger(count)) return fromMillis(count as number);
  const digits = isNumeric(count) ? parseDigits(String(count)) : undefined;
  return digits && fromCount(digits, unit);
}

const fractionOf = (nanos: number) => `${Math.floor(nanos / 1000)}`.padStart(6, '0');

function dateOf(seconds: number): string {
  if (seconds >= YEAR_0 && seconds < YEAR_10000) return formatDate(seconds);
  return new Date(seconds * 1000).toISOString().split('T')[0] as string;
}

function toIso({ seconds, nanos }: Moment): string | undefined {
  if (Math.abs(seconds) > MAX_SECONDS) return undefined;
  const clock = formatClock(seconds - Math.floor(seconds / DAY) * DAY, 0, 0);
  return `${dateOf(seconds)}T${clock}.${fractionOf(nanos)}Z`;
}

/** A count of units since 1970 as ISO 8601 in UTC with microseconds, if it is a number that a Date can hold. */
export function isoFromEpoch(count: unknown, unit: EpochUnit): string | undefined {
  const moment = momentOf(count, unit);
  return moment && toIso(moment);
}

/** ISO 8601 text with a zone as the same instant in UTC with microseconds, if it is a real one. */
export function isoFromText(text: unknown): string | undefined {
  // Java leaves out seconds that are zero.
  const moment = typeof text === 'string' ? parseIso(text.replace(/(T\d\d:\d\d)(?=[Z+-])/, '$1:00')) : undefined;
  return moment && !moment.local ? toIso(moment) : undefined;
}

/** A count of units as `[-]HH:MM:SS.ffffff`. MySQL's TIME is also a duration, so the hours do not wrap. */
export function clockFromCount(count: unknown, unit: EpochUnit): string | undefined {
  const digits = isNumeric(count) ? parseDigits(String(count)) : undefined;
  if (!digits) return undefined;
  const { seconds, nanos } = fromCount({ ...digits, negative: false }, unit);
  if (!Number.isSafeInteger(seconds)) return undefined;
  return `${digits.negative ? '-' : ''}${formatClock(seconds, 0, 0)}.${fractionOf(nanos)}`;
}
