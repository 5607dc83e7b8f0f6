import type { Zlib } from 'node:zlib';
import { isUtf8, zlib } from '../../base/builtins.ts';
import { hasControls } from '../binary.ts';

/** What a decompressor made, and how many bytes of its input that took. */
export interface Inflated {
  readonly output: Buffer;
  readonly bytesRead: number;
  /** How much of the record's budget it used, if more than the output's size. */
  readonly cost?: number;
}

export function isGzip(data: Buffer): boolean {
  return data[0] === 0x1f && data[1] === 0x8b;
}

/** Whether zlib data can start with this byte: the deflate method, with a window of at most 32 KiB. */
export function startsZlib(byte: number): boolean {
  return (byte & 0x8f) === 0x08;
}

/** Whether data has zlib's header and is not plain text. The header is two bytes, which "x^2" and "HK" have too. */
export function isZlib(data: Buffer): boolean {
  if (data.length < 2 || !startsZlib(data[0] as number)) return false;
  const header = data.readUInt16BE();
  const needsDictionary = (header & 0x20) !== 0;
  return header % 31 === 0 && !needsDictionary && (!isUtf8(data) || hasControls(data.toString()));
}

/** Node's options. A result keeps its whole chunk alive, so the many small payloads of an aggregate get small chunks. */
export function inflateOptions(data: Buffer, maxOutputLength: number) {
  const { Z_MIN_CHUNK, Z_DEFAULT_CHUNK } = zlib.constants;
  return { maxOutputLength, chunkSize: Math.min(Z_MIN_CHUNK + 4 * data.length, Z_DEFAULT_CHUNK) };
}

function using(inflate: typeof zlib.inflateSync): (data: Buffer, maxOutputLength: number) => Inflated {
  return (data, maxOutputLength) => {
    const result = inflate(data, { ...inflateOptions(data, maxOutputLength), info: true }) as unknown as {
      buffer: Buffer;
      engine: Zlib;
    };
    return { output: result.buffer, bytesRead: result.engine.bytesWritten };
  };
}

export const inflateGzip = using(zlib.gunzipSync);
export const inflateZlib = using(zlib.inflateSync);
