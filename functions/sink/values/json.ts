import { messageOf } from '../base/errors.ts';
import { ExactNumber } from '../base/exact-number.ts';
import type { Column } from '../database/column.ts';
import { quoteText } from '../database/sql.ts';
import { exactValue } from '../json/number.ts';
import { parseExact, parseVerbatim } from '../json/parse.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { type Digits, fromUnits, parseDigits, toUnits } from './digits.ts';
import { bad, bytesOf, isNumeric, orNull, UNSURE } from './input.ts';
import { textCodec, toJson, toText } from './text.ts';

const SURROGATE_ESCAPE = /\\ud[89a-f]/i;
const LONG_NUMBER = /[\d.]{16}|\de[+-]?\d{2}/i;
const DOUBLE_DIGITS = 15;
const DECIMAL_DIGITS = 65;
const DECIMAL_PLACES = 30;
const MAX_MERGED = 100;

/** Text is JSON text, as it is to MySQL. Any other value is written as JSON. */
export function jsonCodec(column: Column, settings: CodecSettings): Codec {
  const quote = textCodec(column).encode;
  // MariaDB keeps the text. MySQL keeps a tree, with doubles for numbers.
  const isTree = column.columnType === 'json';
  const encode = orNull(settings.emptyIsNull, (value) => {
    const isText = typeof value === 'string' || bytesOf(value) !== undefined;
    const text = isText ? toText(value) : toJson(value);
    const hasSurrogates = SURROGATE_ESCAPE.test(text);
    const hasLongNumbers = isTree && LONG_NUMBER.test(text);
    const document = isText || hasSurrogates || hasLongNumbers ? parse(text, hasLongNumbers) : undefined;
    if (hasSurrogates) checkStrings(document);
    const built = hasLongNumbers && text.isWellFormed() ? buildOnServer(document) : undefined;
    if (built === undefined) return quote(text);
    return isNumeric(document) ? `CAST(${built} AS JSON)` : built;
  });
  // How deep a document may nest is for the server to say.
  return { ...UNSURE, encode };
}

/** To MySQL `1.0` is a double and `1` an integer, so text that may be written out again must keep its spelling. */
function parse(text: string, keepsSpelling: boolean): unknown {
  try {
    return keepsSpelling ? parseVerbatim(text) : parseExact(text);
  } catch (error) {
    throw bad(text, `is not JSON text: ${messageOf(error)}`);
  }
}

function checkStrings(value: unknown): void {
  if (typeof value === 'string' && !value.isWellFormed()) {
    throw bad(value, 'is not valid Unicode: it has half of a surrogate pair');
  }
  if (Array.isArray(value)) value.forEach(checkStrings);
  else if (typeof value === 'object' && value !== null) Object.entries(value).forEach(checkStrings);
}

/**
 * SQL that builds a value with the numbers that MySQL's parser would change, or undefined if it has none. Members that hold
 * such numbers go through JSON_ARRAY or JSON_OBJECT, and those between them stay JSON text. JSON_SET would be shorter to
 * write, but the server searches the whole array or object for each number that it sets.
 */
function buildOnServer(value: unknown): string | undefined {
  if (isNumeric(value)) return asDecimal(value instanceof ExactNumber ? exactValue(value.text) : value);
  if (typeof value !== 'object' || value === null) return undefined;
  const members = Array.isArray(value) ? value : Object.values(value);
  const built = members.map(buildOnServer);
  if (!built.some(Boolean)) return undefined;
  const names = Array.isArray(value) ? undefined : Object.keys(value);
  const runs: string[] = [];
  for (let start = 0, end = 1; start < built.length; end++) {
    if (end < built.length && !built[end] === !built[start]) continue;
    const runNames = names?.slice(start, end);
    runs.push(built[start] ? asCall(built.slice(start, end), runNames) : asText(members.slice(start, end), runNames));
    start = end;
  }
  return merged(runs);
}

/** The server copies all of an array for each part that it adds, so many parts are merged in groups. */
function merged(parts: string[]): string | undefined {
  if (parts.length <= 1) return parts[0];
  const groups: string[] = [];
  for (let at = 0; at < parts.length; at += MAX_MERGED) {
    const group = parts.slice(at, at + MAX_MERGED);
    groups.push(group.length === 1 ? (group[0] as string) : call('JSON_MERGE_PRESERVE', group));
  }
  return merged(groups);
}

function asCall(members: unknown[], names: string[] | undefined): string {
  if (!names) return call('JSON_ARRAY', members);
  const pairs = names.map((name, at) => `${quoteText(name)},${members[at]}`);
  return call('JSON_OBJECT', pairs);
}

/** Appends, where `join` would copy a large value once for each level above it. */
function call(name: string, args: unknown[]): string {
  return `${name}(${args.reduce((all, arg) => `${all},${arg}`)})`;
}

function asText(members: unknown[], names: string[] | undefined): string {
  return quoteText(toJson(names ? new Map(names.map((name, at) => [name, members[at]])) : members));
}

/** A number that MySQL's JSON parser would change, as a DECIMAL literal, which it keeps. */
function asDecimal(number: number | bigint | ExactNumber): string | undefined {
  if (typeof number === 'bigint' ? number >= -(2n ** 63n) && number < 2n ** 64n : Number.isSafeInteger(number)) {
    return undefined;
  }
  const parts = parseDigits(String(number)) as Digits;
  if (typeof number === 'number' && parts.digits.length <= DOUBLE_DIGITS) return undefined;
  const places = Math.max(0, parts.digits.length - parts.point);
  if (places <= DECIMAL_PLACES && Math.max(parts.point, 0) + places <= DECIMAL_DIGITS) {
    return fromUnits(toUnits(parts, places), places);
  }
  const nearest = parseDigits(String(Number(String(number))));
  if (nearest?.digits === parts.digits) return undefined;
  throw bad(number, "has more digits than MySQL's JSON keeps: send it as a string, or use a text column");
}
