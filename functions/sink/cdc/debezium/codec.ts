import type { Column } from '../../database/column.ts';
import type { ChangeDetails } from '../../decode/item.ts';
import { UUID } from '../../values/binary.ts';
import { BadValue, type Codec, type CodecSettings } from '../../values/codec.ts';
import { codecFor } from '../../values/codec-for.ts';
import { parseDigits } from '../../values/digits.ts';
import { bad, isNumeric, sizesOf } from '../../values/input.ts';
import { BINARY_TYPE, type Translate, wrapCodec } from '../translate.ts';
import { bitsFromBase64, decimalFromBase64, fromVariableScale } from './numbers.ts';
import { dateTranslator, timeTranslator } from './times.ts';
import { isMysql } from './units.ts';

type Translator = (column: Column, settings: CodecSettings) => Translate;

const BASE64 = /^(?:[A-Za-z\d+/]{4})*(?:[A-Za-z\d+/]{4}|[A-Za-z\d+/]{3}=|[A-Za-z\d+/]{2}==)$/;
/** Up to nine bytes, the first without a sign bit. So it never starts with a digit, and is never a number as text. */
const UNSIGNED_BASE64 = /^(?=[A-Za-f]).{4,12}$/;
/** Base64 of this length has only these characters once in millions of values. */
const HEX = /^[\da-f]{12,}$/;
const NUMBER_TYPE = /^(?:(?:tiny|small|medium|big)?int|decimal|float|double)$/;

const NEEDS_SCALE = "is not a number: send Debezium's schema, or set its decimal.handling.mode to string";
const MAY_BE_HEX = `looks like binary.handling.mode=hex: set "values.binary" to 'hex' or 'base64'`;
const WRAPPED =
  "is negative, as a BIGINT UNSIGNED above 2^63 arrives by default: set the connector's bigint.unsigned.handling.mode to precise";

const isBase64 = (value: unknown): value is string =>
  typeof value === 'string' && value.length < 1000 && BASE64.test(value);
const isUnsignedBigint = ({ dataType, columnType }: Column) => dataType === 'bigint' && columnType.includes('unsigned');
const mayBeMysql = (origin: ChangeDetails | undefined) => origin?.connector === undefined || isMysql(origin.connector);

/** `bigint.unsigned.handling.mode=precise` sends a decimal of scale 0. */
const unsignedBigint: Translate = (value, origin) =>
  isBase64(value) && UNSIGNED_BASE64.test(value) && mayBeMysql(origin)
    ? decimalFromBase64(value, 0)
    : fromVariableScale(value);

const bitTranslator: Translator = (column) => {
  const [width = 1] = sizesOf(column.columnType);
  return (value) => (width > 1 && isBase64(value) ? bitsFromBase64(value) : value);
};

/** A UUID and hexadecimal text would both pass for base64, and give other bytes. */
const binaryTranslator: Translator = (column, { binary }) => {
  const [size] = sizesOf(column.columnType);
  return (value, origin) => {
    if (binary === 'utf8' || typeof value !== 'string') return value;
    if (value === origin?.position) return Buffer.from(value);
    if (!binary && HEX.test(value)) throw bad(value, MAY_BE_HEX);
    if (!UUID.test(value)) return value;
    return size === value.length ? Buffer.from(value) : Buffer.from(value.replaceAll('-', ''), 'hex');
  };
};

const TRANSLATORS: readonly (readonly [dataType: RegExp, translator: Translator])[] = [
  [/^(?:date|datetime|timestamp)$/, dateTranslator],
  [/^time$/, timeTranslator],
  [/^bit$/, bitTranslator],
  [BINARY_TYPE, binaryTranslator],
  [NUMBER_TYPE, (column) => (isUnsignedBigint(column) ? unsignedBigint : fromVariableScale)],
  [/(?:char|text)$/, () => fromVariableScale],
];

/** A better reason for a value that a number's codec refused, if there is one. */
function explain(column: Column, value: unknown, origin: ChangeDetails | undefined): string | undefined {
  if (!NUMBER_TYPE.test(column.dataType)) return undefined;
  if (isBase64(value) && !parseDigits(value)) return NEEDS_SCALE;
  const isNegative = isNumeric(value) && Number(value) < 0;
  return isNegative && isUnsignedBigint(column) && mayBeMysql(origin) ? WRAPPED : undefined;
}

/** The codec of a column that Debezium feeds. Its values may come with no schema to say how they are encoded. */
export function debeziumCodec(column: Column, settings: CodecSettings): Codec {
  // Counts that reach a TIME column as text are microseconds, as Debezium's numbers are.
  const epochUnit = settings.epochUnit ?? (column.dataType === 'time' ? 'us' : undefined);
  const codec = codecFor(column, { ...settings, epochUnit, binary: settings.binary ?? 'base64' });
  const translate = TRANSLATORS.find(([dataType]) => dataType.test(column.dataType))?.[1](column, settings);
  if (!translate) return codec;
  return wrapCodec(codec, (encode) => (value, origin) => {
    try {
      return encode(translate(value, origin));
    } catch (error) {
      const reason = error instanceof BadValue ? explain(column, value, origin) : undefined;
      throw reason ? bad(value, reason) : error;
    }
  });
}
