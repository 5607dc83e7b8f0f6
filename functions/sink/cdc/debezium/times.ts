// Reads Debezium's dates and times where that takes the target column: bare numbers, intervals and `isostring` dates.
import { DAY } from '../../base/time-zone.ts';
import type { Column } from '../../database/column.ts';
import type { ChangeDetails } from '../../decode/item.ts';
import type { CodecSettings } from '../../values/codec.ts';
import { type EpochUnit, unitOf } from '../../values/epoch.ts';
import { bad, isNumeric, sizesOf } from '../../values/input.ts';
import { clockFromCount, isoFromEpoch } from '../time-text.ts';
import type { Translate } from '../translate.ts';
import { isMysql, timestampUnit, timeUnit } from './units.ts';

/** Days from 1970 to the year 10000. */
const MAX_DAYS = 2_932_897;
const ISO_DATE = /^\d{4}-\d\d-\d\dZ$/;
const INTERVAL = /^P(-?\d+)Y(-?\d+)M(-?\d{1,6})DT(-?\d{1,6})H(-?\d{1,6})M(-?\d{1,6}(?:\.\d+)?)S$/;
const UNCLEAR_UNIT = `could be in more than one unit: send Debezium's schema, or set "epochUnit" in "values.columns"`;

const isWhole = (value: unknown): value is number | bigint => typeof value === 'bigint' || Number.isInteger(value);

function refuseStructured(value: unknown): unknown {
  const isStructured =
    typeof value === 'object' && value !== null && ('year' in value || 'hour' in value || 'hours' in value);
  if (isStructured) throw bad(value, "is a time in parts: set the connector's time.precision.mode to its default");
  return value;
}

/** For DATE, DATETIME and TIMESTAMP columns. Debezium's counts name a time on the source's clock, with no zone. */
export function dateTranslator(column: Column, { epochUnit, timeZone }: CodecSettings): Translate {
  const [places = 0] = sizesOf(column.columnType);
  const isDate = column.dataType === 'date';
  const fromCount = (count: number | bigint, origin: ChangeDetails | undefined) => {
    // The column's codec reads the usual count just as well, and faster.
    const isUsual = !timeZone && (epochUnit !== undefined || unitOf(Number(count)) === (places > 3 ? 'us' : 'ms'));
    if (isUsual || epochUnit === 's' || origin?.encodingOf?.(count) !== 'untyped') return count;
    const unit = epochUnit ?? timestampUnit(count, places, origin.connector);
    if (!unit) throw bad(count, UNCLEAR_UNIT);
    return isoFromEpoch(count, unit)?.slice(0, -1) ?? count;
  };
  return (value, origin) => {
    if (typeof value === 'string') return ISO_DATE.test(value) ? value.slice(0, -1) : value;
    if (!isWhole(value)) return refuseStructured(value);
    const isDays = isDate && value > -MAX_DAYS && value < MAX_DAYS;
    return isDays ? isoFromEpoch(value, 'days')?.slice(0, -'T00:00:00.000000Z'.length) : fromCount(value, origin);
  };
}

/** An interval as `interval.handling.mode=string` sends it. */
function fromInterval(text: string): string {
  const parts = INTERVAL.exec(text)?.slice(1).map(Number);
  if (!parts) return text;
  const [years, months, days = 0, hours = 0, minutes = 0, seconds = 0] = parts;
  if (years || months) throw bad(text, 'has years or months, whose length varies: use a text column');
  return clockFromCount(((days * 24 + hours) * 60 + minutes) * 60e6 + Math.round(seconds * 1e6), 'us') ?? text;
}

const isTimeOfDay = (count: number, unit: EpochUnit) =>
  count > 0 && ((unit === 'ms' && count <= DAY * 1e3) || (unit === 'us' && count <= DAY * 1e6));

/** For TIME columns. */
export function timeTranslator(column: Column, { epochUnit, columnEpochUnit }: CodecSettings): Translate {
  const [places = 0] = sizesOf(column.columnType);
  const unitFor = (count: number, origin: ChangeDetails | undefined): EpochUnit | undefined => {
    const encoding = origin?.encodingOf?.(count);
    if (encoding === 'duration') return 'us';
    if (columnEpochUnit) return columnEpochUnit;
    const connector = encoding && origin?.connector;
    if (!connector) return epochUnit ?? 'us';
    const unit = isMysql(connector) ? 'us' : timeUnit(count, places, connector);
    if (!unit || !epochUnit || epochUnit === unit) return unit;
    // A unit set for all columns is usually meant for dates, but `time.precision.mode` may have changed the times too.
    const mayBeMeant = isMysql(connector) ? count % 10 ** (6 - places) !== 0 : isTimeOfDay(count, epochUnit);
    return mayBeMeant ? undefined : unit;
  };
  return (value, origin) => {
    if (typeof value === 'string') return fromInterval(value);
    if (!isNumeric(value)) return refuseStructured(value);
    const unit = unitFor(Number(value), origin);
    if (!unit) throw bad(value, UNCLEAR_UNIT);
    return clockFromCount(value, unit) ?? value;
  };
}
