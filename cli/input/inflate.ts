import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { constants, createUnzip, inflateSync } from 'node:zlib';
import { compressionOf, ensureZstd, inflateZstd, RecordLimitError } from '../../functions/sink/entries/decoding.ts';
import { peekBytes } from './peek.ts';

/** The sink's zstd decoder, which checks sizes and checksums on every Node version, holds its result in memory. */
const MAX_ZSTD_BYTES = 512 * 1024 * 1024;
const CHUNK_BYTES = 64 * 1024;
/** Enough to tell zlib data from text that begins like it, such as `x^2`. */
const ZLIB_TRIAL_BYTES = 256;

/** A file's bytes, inflated if they are gzip, zlib or zstd. */
export async function* inflated(file: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const [head, chunks] = await peekBytes(file, 4);
  if (compressionOf(head) === 'zstd' || startsWithZstdMetadata(head)) return yield* unzstd(await buffer(chunks));
  if (!compressionOf(head)) return yield* chunks;
  const [more, all] = await peekBytes(chunks, ZLIB_TRIAL_BYTES);
  if (compressionOf(head) === 'zlib' && !inflatesAsZlib(more.subarray(0, ZLIB_TRIAL_BYTES))) return yield* all;
  yield* pipeline(Readable.from(all), createUnzip(), () => {});
}

function startsWithZstdMetadata(head: Buffer): boolean {
  return head.length >= 4 && head.readUInt32LE() >>> 4 === 0x184d2a5;
}

function inflatesAsZlib(start: Buffer): boolean {
  if (isUtf8(start) && !/[^\P{Cc}\t\r\n]/u.test(start.toString())) return false;
  try {
    inflateSync(start, { finishFlush: constants.Z_SYNC_FLUSH });
    return true;
  } catch {
    return false;
  }
}

function* unzstd(data: Buffer): Iterable<Buffer> {
  ensureZstd();
  let result: ReturnType<typeof inflateZstd>;
  try {
    result = inflateZstd(data, MAX_ZSTD_BYTES);
  } catch (error) {
    if (!(error instanceof RecordLimitError) && (error as { code?: string }).code !== 'ERR_BUFFER_TOO_LARGE')
      throw error;
    throw new Error('it inflates to more than 512 MiB. Inflate it first, with zstd -d');
  }
  const { output, bytesRead } = result;
  if (bytesRead < data.length) throw new Error('other bytes follow the zstd data');
  for (let at = 0; at < output.length; at += CHUNK_BYTES) yield output.subarray(at, at + CHUNK_BYTES);
}
