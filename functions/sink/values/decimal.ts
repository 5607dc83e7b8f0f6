import type { Column } from '../database/column.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { digitsReader, fromUnits, toUnits, usesPoint } from './digits.ts';
import { bad, order, orNull, outOfRange, same, sizesOf } from './input.ts';

export function decimalCodec(column: Column, settings: CodecSettings): Codec {
  const [precision = 10, scale = 0] = sizesOf(column.columnType);
  const unsigned = column.columnType.includes('unsigned');
  const unitsOf = (literal: string) => {
    const [whole, fraction = ''] = literal.split('.');
    return BigInt(whole + fraction.padEnd(scale, '0'));
  };
  const encode = decimalEncoder(column, settings, precision, scale, !unsigned);
  return {
    encode,
    certain: true,
    keyClass: (literal) => (literal.includes('.') ? literal.replace(/\.?0*$/, '') : literal),
    compare: (a, b) => order(unitsOf(a), unitsOf(b)),
    counter: {
      unsigned,
      encode: unsigned ? decimalEncoder(column, settings, precision, scale, true) : encode,
      round: same,
      add: (a, b) => fromUnits(unitsOf(a) + unitsOf(b), scale),
    },
  };
}

function decimalEncoder(column: Column, settings: CodecSettings, precision: number, scale: number, signed: boolean) {
  const wholeDigits = precision - scale;
  const max = 10n ** BigInt(precision) - 1n;
  const min = signed ? -max : 0n;
  const read = digitsReader(settings, 'a number');
  const general = orNull(settings.emptyIsNull, (value) => {
    const number = read(value);
    const units = number.point > wholeDigits || (number.negative && !signed) ? undefined : toUnits(number, scale);
    if (settings.exact && number.digits.length - number.point > scale) throw bad(value, 'has too many decimal places');
    if (units !== undefined && units >= min && units <= max) return fromUnits(units, scale);
    throw outOfRange(value, column.columnType, `${fromUnits(min, scale)} to ${fromUnits(max, scale)}`);
  });
  const whole = wholeDigits > 0 ? `(?:0|${signed ? '-?' : ''}[1-9]\\d{0,${wholeDigits - 1}})` : '0';
  const fits = new RegExp(`^${whole}${scale > 0 ? `(?:\\.\\d{1,${scale}})?` : ''}$`);
  const point = usesPoint(settings);
  return (value: unknown): string => {
    const text = typeof value === 'number' ? `${value}` : point ? value : undefined;
    return typeof text === 'string' && fits.test(text) ? text : general(value);
  };
}
