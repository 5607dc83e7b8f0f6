import { ExactNumber } from '../base/exact-number.ts';

const INTEGER = /^-?\d+$/;
const PARTS = /^-?(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
/** Making and printing a bigint takes more than linear time. */
const MAX_BIGINT_DIGITS = 1000;

/** The value of a JSON number: a plain number where that prints the same digits again. */
export function exactValue(text: string): number | bigint | ExactNumber {
  const number = Number(text);
  const isInteger = text.length <= MAX_BIGINT_DIGITS && INTEGER.test(text);
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER) return isInteger ? BigInt(text) : new ExactNumber(text);
  if (isInteger) return number;
  const printed = String(number);
  return printed === text || normalForm(printed) === normalForm(text) ? number : new ExactNumber(text);
}

function normalForm(text: string): string {
  const [, whole = '', fraction = '', exponent = '0'] = PARTS.exec(text) ?? [];
  const digits = whole + fraction;
  const first = digits.search(/[1-9]/);
  if (first < 0) return '0';
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return `${digits.slice(first, end)}e${Number(exponent) + whole.length - first}`;
}
