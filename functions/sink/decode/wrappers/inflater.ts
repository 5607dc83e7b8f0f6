import { messageOf } from '../../base/errors.ts';
import { inflatesTooFar, MAX_INFLATED_BYTES, RecordLimitError } from '../limits.ts';
import { inflateGzip, inflateZlib, isGzip, isZlib } from './gzip.ts';
import { inflateZstd, isZstd } from './zstd.ts';

export type Compression = 'gzip' | 'zlib' | 'zstd';

const METHODS = {
  gzip: { inflate: inflateGzip, maxRatio: 1032 },
  zlib: { inflate: inflateZlib, maxRatio: 1032 },
  zstd: { inflate: inflateZstd, maxRatio: 32_768 },
};
const MAX_WASTED_BYTES = 8 * MAX_INFLATED_BYTES;

/** The compression that data begins like. For zlib, only inflating it makes sure. */
export function compressionOf(data: Buffer): Compression | undefined {
  if (isGzip(data)) return 'gzip';
  if (isZstd(data)) return 'zstd';
  return isZlib(data) ? 'zlib' : undefined;
}

/** Inflates all the compressed data of one record within one budget. */
export class Inflater {
  #left = MAX_INFLATED_BYTES;
  #wasted = 0;
  /** What each payload inflated to. A large record's payloads are decoded twice, and must be charged once. */
  readonly #results = new Map<Buffer, Buffer | string>();

  get bytes(): number {
    return MAX_INFLATED_BYTES - this.#left;
  }

  /** The inflated bytes of `data` from `start` on, or why there are none. Throws past the budget. */
  inflate(compression: Compression, data: Buffer, start = 0): Buffer | string {
    const result = this.#results.get(data) ?? this.#inflate(compression, data.subarray(start));
    this.#results.set(data, result);
    return result;
  }

  #inflate(compression: Compression, data: Buffer): Buffer | string {
    if (this.#wasted > MAX_WASTED_BYTES) {
      const reason = `The record holds too much damaged ${compression} data`;
      // What failed as zlib may have been text, which is no reason to refuse the record.
      if (compression === 'zlib') return reason;
      throw new RecordLimitError(reason);
    }
    const { inflate, maxRatio } = METHODS[compression];
    let result: ReturnType<typeof inflate>;
    try {
      result = inflate(data, this.#left + 1);
    } catch (error) {
      if (error instanceof RecordLimitError) throw error;
      if ((error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE') throw inflatesTooFar();
      // A decompressor does not say how far it got, so count the most that it can have done.
      this.#wasted += Math.min(data.length * maxRatio, this.#left);
      return `The ${compression} data is damaged or cut short: ${messageOf(error)}`;
    }
    const { output, bytesRead, cost = output.length } = result;
    this.#left -= cost;
    if (this.#left < 0) throw inflatesTooFar();
    // Decompressors stop at the end of their data, and say nothing of what follows.
    return data.subarray(bytesRead).some((byte) => byte !== 0) ? `Other bytes follow the ${compression} data` : output;
  }
}
