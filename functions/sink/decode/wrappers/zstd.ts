import { zlib } from '../../base/builtins.ts';
import { inflatesTooFar } from '../limits.ts';
import { type Inflated, inflateOptions } from './gzip.ts';
import { type Frame, isFrameAt, readFrame, skipMetadata } from './zstd-frame.ts';

/** Each further frame counts as at least this many inflated bytes, which bounds the time that empty frames take. */
const MIN_FRAME_COST = 1024;

/** Node has zstd from 22.15 on. */
const { zstdDecompressSync } = zlib as {
  zstdDecompressSync?: (data: Buffer, options: { maxOutputLength: number }) => Buffer;
};

type FrameInflater = (frame: Frame, maxOutputLength: number) => Buffer;

let inflateWhole: FrameInflater | undefined =
  zstdDecompressSync && (({ bytes }, maxBytes) => zstdDecompressSync(bytes, inflateOptions(bytes, maxBytes)));

/** Whether zstd can be inflated. Where it cannot, `ensureZstd` must be called before anything is decoded. */
export const hasZstd = () => inflateWhole !== undefined;

export function setZstdFallback(inflate: FrameInflater): void {
  inflateWhole ??= inflate;
}

export function isZstd(data: Buffer): boolean {
  return isFrameAt(data, skipMetadata(data, 0));
}

/**
 * Inflates frames that follow one another. They are measured first, because Node's decoder stops after one frame and
 * takes a frame that is cut short for a whole one.
 */
export function inflateZstd(data: Buffer, maxBytes: number): Inflated {
  const outputs: Buffer[] = [];
  let left = maxBytes;
  let at = skipMetadata(data, 0);
  while (isFrameAt(data, at)) {
    const frame = readFrame(data, at);
    const output = inflateFrame(frame, left);
    outputs.push(output);
    left -= outputs.length === 1 ? output.length : Math.max(output.length, MIN_FRAME_COST);
    at = skipMetadata(data, at + frame.bytes.length);
  }
  const output = outputs.length === 1 ? (outputs[0] as Buffer) : Buffer.concat(outputs);
  return { output, bytesRead: at, cost: maxBytes - left };
}

function inflateFrame(frame: Frame, maxOutputLength: number): Buffer {
  if ((frame.contentSize ?? 0) >= maxOutputLength) throw inflatesTooFar();
  const output = (inflateWhole as FrameInflater)(frame, maxOutputLength);
  if (output.length !== (frame.contentSize ?? output.length)) throw new Error('its size is not the one that it states');
  return output;
}
