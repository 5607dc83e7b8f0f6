import type { Column } from '../database/column.ts';
import { quoteBytes } from '../database/sql.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { bad, bytesOf, isNumeric, orNull, same, sizesOf, UNSURE } from './input.ts';

const LARGE_BYTES: Readonly<Record<string, number>> = { tiny: 2 ** 8 - 1, '': 2 ** 16 - 1, medium: 2 ** 24 - 1 };
export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The capacity of a BLOB or TEXT type. */
export function maxBytesOf(columnType: string): number {
  return LARGE_BYTES[/^(\w*?)(?:blob|text)/.exec(columnType)?.[1] ?? 'long'] ?? 2 ** 32 - 1;
}

/** Either alphabet, padded or not. Buffer.from alone would skip what it does not understand. */
export function fromBase64(text: string): Buffer | undefined {
  const whole = /^[\w+/-]*={0,2}$/.test(text) && (text.endsWith('=') ? text.length % 4 === 0 : text.length % 4 !== 1);
  return whole ? Buffer.from(text, 'base64') : undefined;
}

function fromHex(text: string): Buffer | undefined {
  const digits = UUID.test(text) ? text.replaceAll('-', '') : text.replace(/^[0\\]x/i, '');
  return digits.length % 2 === 0 && /^[\da-f]*$/i.test(digits) ? Buffer.from(digits, 'hex') : undefined;
}

const fromUtf8 = (text: string) => (text.isWellFormed() ? Buffer.from(text) : undefined);
const DECODERS = { utf8: fromUtf8, base64: fromBase64, hex: fromHex };

export function binaryCodec(column: Column, settings: CodecSettings): Codec {
  const encoding = settings.binary ?? 'utf8';
  const capacity = column.dataType.endsWith('blob')
    ? maxBytesOf(column.dataType)
    : (sizesOf(column.columnType)[0] ?? 1);
  const toBytes = (value: unknown) => {
    const isText = typeof value === 'string' || (encoding === 'utf8' && isNumeric(value) && !isNonFinite(value));
    const bytes = isText ? DECODERS[encoding](String(value)) : bytesOf(value);
    if (bytes) return bytes;
    throw bad(value, isText ? `is not valid ${encoding}: check "values.binary"` : 'is neither bytes nor text');
  };
  const encode = orNull(settings.emptyIsNull, (value) => {
    const bytes = toBytes(value);
    if (bytes.length > capacity) {
      const hint = typeof value === 'string' && encoding === 'utf8' ? '; for base64 or hex, set "values.binary"' : '';
      throw bad(value, `is too long: ${bytes.length} bytes, and the column holds ${capacity}${hint}`);
    }
    // BINARY pads with zeros, and only the padded value finds the row again.
    if (column.dataType !== 'binary' || bytes.length === capacity || settings.compared === false)
      return quoteBytes(bytes);
    return quoteBytes(Buffer.concat([bytes], capacity));
  });
  return { ...UNSURE, encode, certain: true, keyClass: same };
}

const isNonFinite = (value: unknown) => typeof value === 'number' && !Number.isFinite(value);
