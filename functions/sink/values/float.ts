import type { Column } from '../database/column.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { digitsReader, usesPoint } from './digits.ts';
import { order, orNull, outOfRange, same, sizesOf, UNSURE } from './input.ts';

const PLAIN = /^-?\d{1,15}(?:\.\d{1,20})?$/;

export function floatCodec(column: Column, settings: CodecSettings): Codec {
  const unsigned = column.columnType.includes('unsigned');
  const encode = floatEncoder(column, settings, !unsigned);
  const round = column.dataType === 'float' ? (literal: string) => `${Math.fround(+literal)}` : same;
  const counter = { unsigned, encode: floatEncoder(column, settings, true), round, add: undefined };
  // FLOAT(M,D) is rounded once more by the server.
  if (sizesOf(column.columnType).length === 2) return { ...UNSURE, encode, counter };
  return { encode, certain: true, keyClass: same, compare: (a, b) => order(+a, +b), counter };
}

function floatEncoder(column: Column, settings: CodecSettings, signed: boolean): Codec['encode'] {
  const single = column.dataType === 'float';
  const [width = 0, places] = sizesOf(column.columnType);
  const typeMax = single ? 3.4028234663852886e38 : Number.MAX_VALUE;
  const max = places === undefined ? typeMax : Math.min(typeMax, 10 ** (width - places) - 10 ** -places);
  const stored = places !== undefined ? (number: number) => roundTo(number, places) : single ? Math.fround : Number;
  // A literal that is compared must be the stored value itself: `= 0.1` would never find a FLOAT.
  const serverRounds = places === undefined && settings.compared === false;
  const literal = (value: unknown, number: number, isZero: boolean) => {
    const result = stored(number);
    const vanishes = result === 0 && !isZero && places === undefined;
    if (!(Math.abs(result) <= max) || vanishes || (number < 0 && !signed)) {
      throw outOfRange(value, column.columnType, vanishes ? 'too close to 0' : `${signed ? -max : 0} to ${max}`);
    }
    if (result === number || (serverRounds && Math.abs(number) <= max)) return `${number}`;
    return `${result}`;
  };
  const read = digitsReader(settings, 'a number');
  const general = orNull(settings.emptyIsNull, (value) => {
    const { negative, digits, point } = read(value);
    const exponent = Math.max(-999, Math.min(point, 999));
    return literal(value, Number(`${negative ? '-' : ''}0.${digits}e${exponent}`), digits === '');
  });
  const point = usesPoint(settings);
  return (value) => {
    if (typeof value === 'number' && Number.isFinite(value)) return literal(value, value, value === 0);
    if (typeof value === 'string' && point && PLAIN.test(value)) return literal(value, +value, +value === 0);
    return general(value);
  };
}

/** As the server does it: the part above the floor is rounded, a half to the even side. */
function roundTo(number: number, places: number): number {
  const floor = Math.floor(number);
  const scaled = (number - floor) * 10 ** places;
  const rounded = scaled % 1 === 0.5 ? 2 * Math.round(scaled / 2) : Math.round(scaled);
  return floor + rounded / 10 ** places;
}
