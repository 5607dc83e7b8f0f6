// Some values of a change stream can only be read with the target column at hand. A column's codec is wrapped to
// translate them first, so that `map` sees them as they came and the codecs know nothing of any source.
import type { ChangeDetails } from '../decode/item.ts';
import type { Codec } from '../values/codec.ts';

/** Turns a value in a source's encoding into one that the column's own codec reads. Throws BadValue. */
export type Translate = (value: unknown, origin: ChangeDetails | undefined) => unknown;

export const BINARY_TYPE = /(?:binary|blob)$/;

/** The codec with `wrap` around each of its encoders. */
export function wrapCodec(
  codec: Codec,
  wrap: (encode: Codec['encode']) => (value: unknown, origin?: ChangeDetails) => string,
): Codec {
  const { encode, counter } = codec;
  return { ...codec, encode: wrap(encode), counter: counter && { ...counter, encode: wrap(counter.encode) } };
}
