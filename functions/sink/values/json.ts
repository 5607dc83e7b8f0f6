import { messageOf } from '../base/errors.ts';
import type { ExactNumber } from '../base/exact-number.ts';
import type { Column } from '../database/column.ts';
import { quoteText } from '../database/sql.ts';
import { parseExact } from '../json/parse.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { type Digits, fromUnits, parseDigits, toUnits } from './digits.ts';
import { bad, bytesOf, isNumeric, orNull, UNSURE } from './input.ts';
import { textCodec, toJson, toText } from './text.ts';

const SURROGATE_ESCAPE = /\\ud[89a-f]/i;
const LONG_NUMBER = /[\d.]{16}|\de[+-]?\d{2}/i;
const DOUBLE_DIGITS = 15;
const DECIMAL_DIGITS = 65;
const DECIMAL_PLACES = 30;

/** Text is JSON text, as it is to MySQL. Any other value is written as JSON. */
export function jsonCodec(column: Column, settings: CodecSettings): Codec {
  const quote = textCodec(column).encode;
  // MariaDB keeps the text. MySQL keeps a tree, with doubles for numbers.
  const isTree = column.columnType === 'json';
  const encode = orNull(settings.emptyIsNull, (value) => {
    const isText = typeof value === 'string' || bytesOf(value) !== undefined;
    const text = isText ? toText(value) : toJson(value);
    const literal = quote(text);
    const suspect = SURROGATE_ESCAPE.test(text) || (isTree && LONG_NUMBER.test(text));
    const document = isText || suspect ? parse(text) : undefined;
    if (!suspect) return literal;
    let repairs = '';
    visit(document, '$', (leaf, path) => {
      if (typeof leaf === 'string' && !leaf.isWellFormed()) {
        throw bad(leaf, 'is not valid Unicode: it has half of a surrogate pair');
      }
      const decimal = isTree && isNumeric(leaf) ? asDecimal(leaf) : undefined;
      if (decimal) repairs += `,${quoteText(path)},${decimal}`;
    });
    return repairs ? `JSON_SET(${literal}${repairs})` : literal;
  });
  // How deep a document may nest is for the server to say.
  return { ...UNSURE, encode };
}

function parse(text: string): unknown {
  try {
    return parseExact(text);
  } catch (error) {
    throw bad(text, `is not JSON text: ${messageOf(error)}`);
  }
}

/** Meets every name and every value that holds no others. */
function visit(value: unknown, path: string, meet: (leaf: unknown, path: string) => void): void {
  if (Array.isArray(value)) {
    for (const [at, element] of value.entries()) visit(element, `${path}[${at}]`, meet);
  } else if (typeof value === 'object' && value !== null && !isNumeric(value)) {
    for (const [name, field] of Object.entries(value)) {
      meet(name, path);
      visit(field, `${path}.${JSON.stringify(name)}`, meet);
    }
  } else meet(value, path);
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
