// Without a schema, Debezium's times are bare numbers. Their unit follows from the source column's precision: up to 3
// digits it is milliseconds, up to 6 microseconds, and above that nanoseconds. The target column stands in for the
// source column, and the number itself shows when the two differ. Each function gives `undefined` where it would guess.
import { DAY } from '../../base/time-zone.ts';
import { formatDate } from '../../values/calendar.ts';
import { unitOf } from '../../values/epoch.ts';

type Unit = 'ms' | 'us' | 'ns';

const PER_SECOND = { ms: 1e3, us: 1e6, ns: 1e9 };
const YEAR = { 1: -62_135_596_800, 1900: -2_208_988_800, 2101: 4_133_980_800, 10000: 253_402_300_800 };
/** As days, these are the years 1972 to 2106. */
const LIKELY_DAYS = { min: 1000, max: 50_000 };
/** Up to this, a count is within hours of 1970 in every unit. */
const NEAR_ZERO = 1e7;
const WITHOUT_NANOS: readonly unknown[] = ['mysql', 'mariadb', 'postgresql'];

export const isMysql = (connector: string | undefined) => connector === 'mysql' || connector === 'mariadb';

function isMultiple(count: number | bigint, step: number): boolean {
  return typeof count === 'bigint' ? count % BigInt(step) === 0n : count % step === 0;
}

const isWithin = (seconds: number, from: number, until: number) => seconds >= from && seconds < until;

/** The unit of a count since 1970, for a column with so many digits after the second. */
export function timestampUnit(count: number | bigint, places: number, connector: string | undefined): Unit | undefined {
  const number = Number(count);
  const expected = places > 3 ? 'us' : 'ms';
  // Debezium never sends these for a timestamp, but the source column may be a DATE, or an integer.
  const isDaysOrSeconds = unitOf(number) === 's' || isWithin(number, LIKELY_DAYS.min, LIKELY_DAYS.max);
  if (isDaysOrSeconds) return isMultiple(count, PER_SECOND[expected]) ? expected : undefined;

  const isOrdinary = (unit: Unit) => isWithin(number / PER_SECOND[unit], YEAR[1900], YEAR[2101]);
  if (isOrdinary('ms')) return expected === 'ms' ? 'ms' : unitNear1970(count);
  if (expected === 'ms' && isWithin(number / 1e3, YEAR[1], YEAR[10000])) {
    return isMysql(connector) ? 'ms' : unitOfDistantYear(count, 'ms', 'us');
  }
  if (isOrdinary('us') || WITHOUT_NANOS.includes(connector)) return 'us';
  return isWithin(number / 1e6, YEAR[1], YEAR[10000]) ? unitOfDistantYear(count, 'us', 'ns') : 'ns';
}

/** For a column of microseconds: a time within weeks of the start of 1970, or an ordinary year in milliseconds? */
function unitNear1970(count: number | bigint): Unit | undefined {
  const size = Math.abs(Number(count));
  if (size < NEAR_ZERO || isMultiple(count, DAY * 1e6)) return 'us';
  if (isMultiple(count, 1e6)) return size < DAY * 1e6 ? 'us' : undefined;
  return isMultiple(count, 1e3) || unitOf(Number(count)) === 'ms' ? 'ms' : 'us';
}

/** A year before 1900 or after 2100 in the coarse unit, or one from 1962 to 1978 in the fine one? */
function unitOfDistantYear(count: number | bigint, coarse: Unit, fine: Unit): Unit | undefined {
  // Dates that stand for "always" and "never" are the first or last day of a year.
  if (/-(?:01-01|12-31)$/.test(formatDate(Number(count) / PER_SECOND[coarse])) && isWholeOrLast(count, coarse)) {
    return coarse;
  }
  if (isMultiple(count, DAY * PER_SECOND[fine])) return fine;
  return isMultiple(count, PER_SECOND[coarse]) && !isMultiple(count, PER_SECOND[fine]) ? coarse : undefined;
}

/** Whether a count is the start of a day, or within its last second. */
function isWholeOrLast(count: number | bigint, unit: Unit): boolean {
  const perDay = BigInt(DAY * PER_SECOND[unit]);
  const rest = ((BigInt(count) % perDay) + perDay) % perDay;
  return rest === 0n || perDay - rest <= PER_SECOND[unit];
}

/** The unit of a time of day or an interval. MySQL's and MariaDB's are always microseconds, and do not come here. */
export function timeUnit(count: number, places: number, connector: string | undefined): Unit | undefined {
  if (connector === 'sqlserver' && count > DAY * 1e6) return 'ns';
  // Oracle has intervals, but no time of day.
  if (count < 0 || count > DAY * 1e3 || connector === 'oracle') return 'us';
  const isWholeSecond = count % 1e6 === 0;
  if (places > 3) return count % 60_000 === 0 && !isWholeSecond ? undefined : 'us';
  // Postgres's plain `time` and `interval` are microseconds, and its `time(0)` is milliseconds.
  return connector === 'postgresql' && places === 0 && isWholeSecond && count > 0 ? undefined : 'ms';
}
