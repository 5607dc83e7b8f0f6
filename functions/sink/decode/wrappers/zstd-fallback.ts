import type { Context } from 'node:vm';
import { Decompress } from 'fzstd';
import { inflatesTooFar, RecordLimitError } from '../limits.ts';
import { xxhash64 } from './xxhash.ts';
import { setZstdFallback } from './zstd.ts';
import type { Frame } from './zstd-frame.ts';

const TIME_LIMIT_MS = 5000;

let context: Context | undefined;

/** Makes zstd work on any Node. It is apart from `zstd.ts`, so that a cold start on Lambda need not load fzstd. */
export const ensureZstd = () => setZstdFallback(inflateFrameInJs);

/**
 * Inflates a frame where Node has no zstd of its own. fzstd allocates whatever window a frame asks for and ignores
 * checksums, so it gets the blocks under a new header with no larger a window than they can use, and is checked here.
 */
function inflateFrameInJs(frame: Frame, maxBytes: number): Buffer {
  const window = Math.min(frame.windowSize, frame.contentSize ?? frame.maxSize, frame.maxSize, maxBytes);
  const exponent = Math.max(0, Math.ceil(Math.log2(window)) - 10);
  const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, exponent << 3]);
  const chunks: Uint8Array[] = [];
  let size = 0;
  const decompress = new Decompress((chunk) => {
    size += chunk.length;
    if (size >= maxBytes) throw inflatesTooFar();
    chunks.push(chunk);
  });
  withinTimeLimit(() => decompress.push(Buffer.concat([header, frame.blocks]), true));
  const output = Buffer.concat(chunks);
  if (frame.checksum !== undefined && frame.checksum !== Number(xxhash64(output) & 0xffff_ffffn)) {
    throw new Error('it fails its checksum');
  }
  return output;
}

/** fzstd does not check the lengths inside a block, so a few forged bytes could keep it copying for minutes. */
function withinTimeLimit(work: () => void): void {
  const { createContext, runInContext } = process.getBuiltinModule('node:vm');
  context ??= createContext();
  context.work = work;
  try {
    runInContext('work()', context, { timeout: TIME_LIMIT_MS });
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new RecordLimitError(`The record's zstd data takes more than ${TIME_LIMIT_MS / 1000} s to inflate`);
  } finally {
    context.work = undefined;
  }
}
