import { isDate } from 'node:util/types';
import { isUtf8 } from '../base/builtins.ts';
import { messageOf } from '../base/errors.ts';
import type { Column } from '../database/column.ts';
import { quoteText } from '../database/sql.ts';
import { stringifyExact } from '../json/stringify.ts';
import { maxBytesOf } from './binary.ts';
import { charsetOf } from './charset.ts';
import type { Codec } from './codec.ts';
import { textClassifier, trimPadding } from './collation.ts';
import { bad, bytesOf, isNumeric, orNull, sizesOf } from './input.ts';

const NEEDS_CARE = /['\\\0\ud800-\udfff]/;
const NEEDS_CARE_OR_NOT_ASCII = /['\\\0\x80-\uffff]/;
const WIDEST_CHARACTER = 4;

export function toJson(value: unknown): string {
  if (typeof value === 'function' || typeof value === 'symbol') throw bad(value, 'cannot be stored');
  try {
    return stringifyExact(value);
  } catch (error) {
    throw bad(value, `cannot be stored: ${messageOf(error)}`);
  }
}

export function toText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' && !Number.isFinite(value)) throw bad(value, 'is not a finite number');
  if (isNumeric(value)) return String(value);
  if (isDate(value) && !Number.isNaN(value.getTime())) return value.toISOString();
  const bytes = bytesOf(value);
  if (bytes && !isUtf8(bytes)) throw bad(value, 'is not valid UTF-8');
  return bytes ? bytes.toString() : toJson(value);
}

export function textCodec(column: Column): Codec {
  const charset = charsetOf(column.collation);
  const counted = /^(?:var)?char/.test(column.columnType);
  const capacity = counted ? (sizesOf(column.columnType)[0] ?? 1) : maxBytesOf(column.columnType);
  // CHAR drops trailing spaces, and under a NO PAD collation only the value without them finds the row again.
  const trims = column.dataType === 'char';
  const checkLength = (text: string) => {
    const characters = countCharacters(text);
    const size = counted ? characters : (charset.byteLength?.(text, characters) ?? characters);
    const unit = counted || !charset.byteLength ? 'characters' : 'bytes';
    if (size > capacity) throw bad(text, `is too long: ${size} ${unit}, and the column holds ${capacity}`);
  };
  const general = orNull(false, (value) => {
    const text = trims ? trimPadding(toText(value)) : toText(value);
    if (!text.isWellFormed()) throw bad(text, 'is not valid Unicode: it has half of a surrogate pair');
    const lacking = charset.lacks?.exec(text)?.[0].codePointAt(0);
    if (lacking !== undefined) {
      const code = lacking.toString(16).toUpperCase().padStart(4, '0');
      throw bad(text, `has U+${code}, which the column's character set ${charset.name} lacks: use utf8mb4`);
    }
    if (text.length > surelyFits) checkLength(text);
    return quoteText(text);
  });
  const surelyFits = counted ? capacity : Math.floor(capacity / WIDEST_CHARACTER);
  const needsCare = charset.name.startsWith('utf') ? NEEDS_CARE : NEEDS_CARE_OR_NOT_ASCII;
  return {
    encode: (value) => {
      if (typeof value !== 'string' || value.length > surelyFits || needsCare.test(value)) return general(value);
      return trims && value.endsWith(' ') ? general(value) : `'${value}'`;
    },
    certain: charset.byteLength !== undefined,
    keyClass: textClassifier(column.collation),
    compare: (a, b) => (a === b ? 0 : undefined),
    counter: undefined,
  };
}

function countCharacters(wellFormed: string): number {
  let count = wellFormed.length;
  for (let at = 0; at < wellFormed.length; at++) if ((wellFormed.charCodeAt(at) & 0xfc00) === 0xdc00) count--;
  return count;
}
