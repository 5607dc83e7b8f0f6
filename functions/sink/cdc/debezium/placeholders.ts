// Values that Debezium puts where the source's log has none.
import { isDeepStrictEqual } from '../../base/builtins.ts';
import { isRow } from '../../decode/fields.ts';
import type { Row } from '../../options/types.ts';

const UNAVAILABLE = '__debezium_unavailable_value';
const BYTES = Buffer.from(UNAVAILABLE);
/** As text, in each `binary.handling.mode`, and as an hstore in JSON. */
const AS_TEXT: readonly unknown[] = [
  UNAVAILABLE,
  BYTES.toString('base64'),
  BYTES.toString('hex'),
  JSON.stringify({ [UNAVAILABLE]: UNAVAILABLE }),
];
/** The name-based UUID of the placeholder, which stands for an array of UUIDs. */
const AS_UUID = 'b68a35a7-17ad-35b3-af2a-ae46edb4545a';
const AS_INTEGERS = [...BYTES];

const ZERO =
  /^(?:0+(?:\.0*)?|AA==|\{\}|0{8}(?:-0{4}){3}-0{12}|(?:1970-01-01)?T?(?:00:00(?::00(?:\.0+)?)?)?Z?|P0Y0M0DT0H0M0S)$/;

function isUnavailable(value: unknown): boolean {
  if (typeof value === 'string') return AS_TEXT.includes(value);
  if (!Array.isArray(value)) return isRow(value) && value[UNAVAILABLE] === UNAVAILABLE;
  return value.length === 1 ? value[0] === AS_UUID || isUnavailable(value[0]) : isDeepStrictEqual(value, AS_INTEGERS);
}

/** Removes the fields that the source did not capture, such as an unchanged TOAST value or LOB, and names them. */
export function removeUnavailable(row: Row): string[] | undefined {
  const removed = Object.keys(row).filter((field) => isUnavailable(row[field]));
  for (const field of removed) delete row[field];
  return removed.length > 0 ? removed : undefined;
}

function isZero(value: unknown): boolean {
  if (typeof value === 'string') return ZERO.test(value);
  if (typeof value !== 'object' || value === null) return !value;
  // An empty array or map, a decimal of variable scale, or a geometry.
  return 'wkb' in value || Object.values(value).every(isZero);
}

/**
 * By default Postgres logs only the key of a deleted row. Debezium fills each other column with NULL, the column's
 * default or its type's zero. This names the fields that could be such, before the schema is applied to them.
 */
export function fillersOf(row: Row, fields: readonly Row[]): string[] {
  const defaults = new Map(fields.map((schema) => [schema.field, schema.default]));
  return Object.keys(row).filter((field) => isZero(row[field]) || isDeepStrictEqual(row[field], defaults.get(field)));
}
