// A position is a list of numbers, most significant first, as text that sorts as the list does. Each number is its
// count of digits, as one character, and then the digits. All is in lower case, so any collation sorts it alike.

/** The position of a snapshot's row that names no place in the log. It sorts before every other. */
export const BEFORE_THE_LOG = '0';

const MAX_LENGTH = 128;
const COUNTS = '0123456789abcdefghijklmnopqrstuvwxyz';
const DIGITS = /^[\da-f]{1,35}$/;

/** Undefined unless each part is a whole number, or text of decimal or hexadecimal digits. */
export function positionOf(...parts: unknown[]): string | undefined {
  let position = '';
  for (const part of parts) {
    const digits = digitsOf(part);
    if (digits === undefined) return undefined;
    position += (position === '' ? '' : '.') + (COUNTS[digits.length] as string) + digits;
  }
  return position !== '' && position.length <= MAX_LENGTH ? position : undefined;
}

/** Without leading zeros, so that zero has no digits. */
function digitsOf(part: unknown): string | undefined {
  if (Number.isSafeInteger(part) && (part as number) >= 0) return part === 0 ? '' : `${part}`;
  const text = String(part).toLowerCase();
  return typeof part !== 'object' && DIGITS.test(text) ? text.replace(/^0+/, '') : undefined;
}

/** The number that ends the name of a binary log, such as `mysql-bin.000042`. */
export function binlogNumber(file: unknown): number | undefined {
  const digits = typeof file === 'string' ? /\.(\d+)$/.exec(file)?.[1] : undefined;
  return digits === undefined ? undefined : Number(digits);
}

/** The numbers in an address such as `00000027:00000758:0005` or `0x000a1c.00000b02.0010`. */
export function numbersIn(address: unknown): string[] {
  return typeof address === 'string' ? address.trim().replace(/^0x/, '').split(/[:./]/) : [];
}
