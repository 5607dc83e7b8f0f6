// Kafka Connect sends exact numbers and bit strings as bytes in base64.
import { show } from '../../base/errors.ts';
import { ExactNumber } from '../../base/exact-number.ts';
import { BadValue } from '../../values/codec.ts';
import { fromUnits } from '../../values/digits.ts';

/** Far more than any MySQL number holds; a bigint's cost grows faster than its length. */
const MAX_NUMBER_BYTES = 512;
const MAX_SCALE = 1000;

/** The bytes of standard base64. Node's own decoder would pass over any other character. */
export function strictBase64(text: string): Buffer {
  const bytes = Buffer.from(text, 'base64');
  const again = bytes.toString('base64');
  if (again !== text.padEnd(again.length, '=')) throw new BadValue(`${show(text)} is not base64`);
  return bytes;
}

function numberBytes(base64: string): Buffer {
  const bytes = strictBase64(base64);
  if (bytes.length > MAX_NUMBER_BYTES) throw new BadValue(`the number is longer than ${MAX_NUMBER_BYTES} bytes`);
  return bytes;
}

const unsigned = (bigEndian: Buffer) => BigInt(`0x0${bigEndian.toString('hex')}`);

/** A bit string, whose bytes are little-endian. */
export function bitsFromBase64(base64: string): bigint {
  return unsigned(numberBytes(base64).reverse());
}

/** A decimal, whose digits without the point are big-endian two's complement. */
export function decimalFromBase64(base64: string, statedScale: unknown): bigint | ExactNumber {
  const scale = typeof statedScale === 'string' ? Number.parseFloat(statedScale) : statedScale;
  if (typeof scale !== 'number' || !Number.isInteger(scale) || Math.abs(scale) > MAX_SCALE) {
    throw new BadValue('the decimal has no usable scale in the schema');
  }
  const bytes = numberBytes(base64);
  if (bytes.length === 0) throw new BadValue('the decimal has no bytes');
  const units = BigInt.asIntN(bytes.length * 8, unsigned(bytes));
  return scale <= 0 ? units * 10n ** BigInt(-scale) : new ExactNumber(fromUnits(units, scale));
}

/** A decimal that carries its own scale, `{ scale, value }`, as a number. Any other value is returned as it is. */
export function fromVariableScale(given: unknown): unknown {
  if (typeof given !== 'object' || given === null) return given;
  const { scale, value } = given as { scale?: unknown; value?: unknown };
  const isDecimal = Number.isInteger(scale) && typeof value === 'string' && Object.keys(given).length === 2;
  return isDecimal ? decimalFromBase64(value, scale) : given;
}
