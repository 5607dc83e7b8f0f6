// Applies a record's Kafka Connect schema to its values.

import { isRow } from '../../decode/fields.ts';
import type { Row } from '../../options/types.ts';
import { BadValue } from '../../values/codec.ts';
import type { EpochUnit } from '../../values/epoch.ts';
import { isNumeric } from '../../values/input.ts';
import { convertField } from '../messages.ts';
import { clockFromCount, isoFromEpoch, isoFromText } from '../time-text.ts';
import { bitsFromBase64, decimalFromBase64, fromVariableScale, strictBase64 } from './numbers.ts';

/** Passes through null, and any value that is not in the encoding that the schema names. */
type Convert = (value: unknown, parameters: Row) => unknown;

interface LogicalType {
  /** The column that `add-column` makes for it. */
  readonly sql: string | ((parameters: Row) => string);
  readonly convert?: Convert;
  /** The source's clock time. It ends in Z like an instant, unless `values.timeZone` is there to give it a zone. */
  readonly zoneless?: true;
}

const CONNECT = 'org.apache.kafka.connect.data.';
const TIME = 'io.debezium.time.';
const DATA = 'io.debezium.data.';
const MAX_PRECISION = 65;
const MAX_SCALE = 30;

const ifText =
  (convert: (text: string, parameters: Row) => unknown): Convert =>
  (value, parameters) =>
    typeof value === 'string' ? convert(value, parameters) : value;

function instant(value: unknown, unit: EpochUnit): unknown {
  if (!isNumeric(value)) return value;
  const iso = isoFromEpoch(value, unit);
  if (!iso) throw new BadValue(`${String(value).slice(0, 30)} is outside the range of dates`);
  return iso;
}

const withoutZ = (value: unknown) => (typeof value === 'string' && value.endsWith('Z') ? value.slice(0, -1) : value);
const clock = (unit: EpochUnit, sql: string): LogicalType => ({
  sql,
  convert: (value) => clockFromCount(value, unit) ?? value,
});
const timestamp = (unit: EpochUnit, sql: string): LogicalType => ({
  sql,
  convert: (value) => instant(value, unit),
  zoneless: true,
});
const DATE: LogicalType = {
  sql: 'DATE',
  convert: (value) => (isNumeric(value) ? String(instant(value, 'days')).split('T')[0] : value),
};

function decimalType(parameters: Row): string {
  const scale = Number(parameters.scale);
  const precision = Number(parameters['connect.decimal.precision'] ?? MAX_PRECISION);
  if (!Number.isInteger(scale) || !Number.isInteger(precision) || precision < 1) return 'DECIMAL(65,30)';
  // A negative scale, as Oracle has, stands for zeros before the point.
  const places = Math.min(Math.max(scale, 0), MAX_SCALE);
  return `DECIMAL(${Math.min(Math.max(precision - scale, 0) + places, MAX_PRECISION)},${places})`;
}

function bitType({ length }: Row): string {
  const width = Number(length);
  return Number.isInteger(width) && width >= 1 && width <= 64 ? `BIT(${width})` : 'MEDIUMTEXT';
}

const LOGICAL_TYPES = new Map<unknown, LogicalType>([
  // With `decimal.format=NUMERIC` the value is a JSON number already.
  [`${CONNECT}Decimal`, { sql: decimalType, convert: ifText((text, { scale }) => decimalFromBase64(text, scale)) }],
  [`${CONNECT}Date`, DATE],
  [`${CONNECT}Time`, clock('ms', 'TIME(3)')],
  [`${CONNECT}Timestamp`, timestamp('ms', 'DATETIME(3)')],
  [`${TIME}Date`, DATE],
  [`${TIME}Time`, clock('ms', 'TIME(3)')],
  [`${TIME}MicroTime`, clock('us', 'TIME(6)')],
  [`${TIME}NanoTime`, clock('ns', 'TIME(6)')],
  [`${TIME}Timestamp`, timestamp('ms', 'DATETIME(3)')],
  [`${TIME}MicroTimestamp`, timestamp('us', 'DATETIME(6)')],
  [`${TIME}NanoTimestamp`, timestamp('ns', 'DATETIME(6)')],
  [`${TIME}IsoDate`, { sql: 'DATE', convert: withoutZ }],
  [`${TIME}IsoTime`, { sql: 'TIME(6)', convert: ifText((text) => (/^\d\d:/.test(text) ? withoutZ(text) : text)) }],
  [`${TIME}IsoTimestamp`, { sql: 'DATETIME(6)', zoneless: true }],
  [`${TIME}ZonedTime`, { sql: 'TIME(6)' }],
  [`${TIME}ZonedTimestamp`, { sql: 'DATETIME(6)', convert: (value) => isoFromText(value) ?? value }],
  [`${TIME}Year`, { sql: 'YEAR' }],
  [`${DATA}Bits`, { sql: bitType, convert: ifText(bitsFromBase64) }],
  [`${DATA}VariableScaleDecimal`, { sql: 'DECIMAL(65,30)', convert: fromVariableScale }],
  [`${DATA}Json`, { sql: 'JSON' }],
  [`${DATA}Uuid`, { sql: 'CHAR(36)' }],
  [`${DATA}geometry.Geometry`, { sql: 'GEOMETRY' }],
  [`${DATA}geometry.Geography`, { sql: 'GEOMETRY' }],
  [`${DATA}geometry.Point`, { sql: 'POINT' }],
]);

const PLAIN_TYPES = new Map<unknown, string>([
  ['int8', 'TINYINT'],
  ['int16', 'SMALLINT'],
  ['int32', 'INT'],
  ['int64', 'BIGINT'],
  ['float', 'FLOAT'],
  ['float32', 'FLOAT'],
  ['double', 'DOUBLE'],
  ['float64', 'DOUBLE'],
  ['boolean', 'BOOLEAN'],
  ['string', 'MEDIUMTEXT'],
  ['bytes', 'LONGBLOB'],
  ['array', 'JSON'],
  ['map', 'JSON'],
  ['struct', 'JSON'],
]);

/** The schemas of a struct's fields. */
export function fieldsOf(schema: unknown): Row[] {
  return isRow(schema) && Array.isArray(schema.fields) ? schema.fields.filter(isRow) : [];
}

const parametersOf = ({ parameters }: Row) => (isRow(parameters) ? parameters : {});

/** The SQL type for a field's schema. No text of the record's is part of it. */
export function sqlTypeOf(schema: Row | undefined): string | undefined {
  if (!schema) return undefined;
  const sql = LOGICAL_TYPES.get(schema.name)?.sql ?? PLAIN_TYPES.get(schema.type);
  return typeof sql === 'function' ? sql(parametersOf(schema)) : sql;
}

/** A count of microseconds. It stays a number, because its column may be an integer as well as a TIME. */
export const isDuration = (schema: Row) => schema.name === `${TIME}MicroDuration`;

/** Turns a row's values, in place, into what the schemas of its fields say they are. */
export function applySchema(fields: readonly Row[], row: Row, hasTimeZone: boolean): Row {
  for (const schema of fields) {
    const { field } = schema;
    if (typeof field !== 'string' || !Object.hasOwn(row, field)) continue;
    row[field] = convertField(field, row[field], (value) => converted(schema, value, hasTimeZone));
  }
  return row;
}

function converted(schema: unknown, value: unknown, hasTimeZone: boolean): unknown {
  if (value === null || !isRow(schema)) return value;
  const logical = LOGICAL_TYPES.get(schema.name);
  if (logical?.convert || logical?.zoneless) {
    const plain = logical.convert ? logical.convert(value, parametersOf(schema)) : value;
    return logical.zoneless && hasTimeZone ? withoutZ(plain) : plain;
  }
  if (typeof value === 'string') return schema.type === 'bytes' ? strictBase64(value) : value;
  if (Array.isArray(value)) return value.map((member) => converted(schema.items, member, hasTimeZone));
  if (!isRow(value)) return value;
  const { values } = schema;
  const fields = isRow(values) ? Object.keys(value).map((field) => ({ ...values, field })) : fieldsOf(schema);
  return applySchema(fields, value, hasTimeZone);
}
