import type { Column } from '../database/column.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { digitsReader, toUnits } from './digits.ts';
import { bad, order, orNull, outOfRange, same } from './input.ts';

const BITS: Readonly<Record<string, bigint>> = { tinyint: 8n, smallint: 16n, mediumint: 24n, int: 32n, bigint: 64n };
const MAX_DIGITS = 20;
/** Short enough for a JavaScript number. */
const PLAIN = /^(?:0|-?[1-9]\d{0,14})$/;
const TRUE = /^(?:t|true|y|yes|on)$/i;
const FALSE = /^(?:f|false|n|no|off)$/i;

export interface IntegerRange {
  readonly min: bigint;
  readonly max: bigint;
  /** Words such as `true` and `no` count as 1 and 0. */
  readonly words?: boolean;
}

export function integerEncoder(column: Column, settings: CodecSettings, range: IntegerRange): Codec['encode'] {
  const { min, max, words } = range;
  const low = Math.max(Number(min), Number.MIN_SAFE_INTEGER);
  const high = Math.min(Number(max), Number.MAX_SAFE_INTEGER);
  const read = digitsReader(settings, 'an integer');
  const toInteger = (value: unknown): bigint | undefined => {
    if (typeof value === 'bigint') return value;
    if (typeof value === 'boolean') return BigInt(value);
    if (words && typeof value === 'string') {
      if (TRUE.test(value.trim())) return 1n;
      if (FALSE.test(value.trim())) return 0n;
    }
    const number = read(value);
    if (number.digits.length > number.point) throw bad(value, 'is not an integer');
    return number.point > MAX_DIGITS ? undefined : toUnits(number, 0);
  };
  const general = orNull(settings.emptyIsNull, (value) => {
    const integer = toInteger(value);
    if (integer !== undefined && integer >= min && integer <= max) return String(integer);
    throw outOfRange(value, column.columnType, `${min} to ${max}`);
  });
  return (value) => {
    if (typeof value === 'number') {
      if (Number.isInteger(value) && value >= low && value <= high) return `${value}`;
    } else if (typeof value === 'string' && PLAIN.test(value) && +value >= low && +value <= high) return value;
    return general(value);
  };
}

export const compareIntegers = (a: string, b: string) => order(BigInt(a), BigInt(b));

const add = (a: string, b: string) => `${a.length < 16 && b.length < 16 ? +a + +b : BigInt(a) + BigInt(b)}`;

/** The greatest value of an integer column. Undefined for any other type. */
export function maxIntegerOf({ dataType, columnType }: Column): bigint | undefined {
  const bits = BITS[dataType];
  return bits && (1n << (columnType.includes('unsigned') ? bits : bits - 1n)) - 1n;
}

export function integerCodec(column: Column, settings: CodecSettings): Codec {
  const unsigned = column.columnType.includes('unsigned');
  const max = maxIntegerOf(column) as bigint;
  const words = column.dataType === 'tinyint';
  const encode = integerEncoder(column, settings, { min: unsigned ? 0n : -max - 1n, max, words });
  const counts = !column.autoIncrement && !column.columnType.startsWith('tinyint(1)');
  const amount = unsigned ? integerEncoder(column, settings, { min: -max, max, words }) : encode;
  return {
    encode,
    certain: true,
    keyClass: same,
    compare: compareIntegers,
    counter: counts ? { unsigned, encode: amount, round: same, add } : undefined,
  };
}

export function yearCodec(column: Column, settings: CodecSettings): Codec {
  const year = integerEncoder(column, settings, { min: 1901n, max: 2155n });
  // The server would read "0" as 2000, and other short numbers as years of a century that it picks.
  const encode = (value: unknown) => (value === 0 || value === '0000' ? '0' : year(value));
  return { encode, certain: true, keyClass: same, compare: compareIntegers, counter: undefined };
}
