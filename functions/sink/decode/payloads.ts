import { hasControls } from './binary.ts';
import type { RecordDecoder } from './item.ts';
import { startsZlib } from './wrappers/gzip.ts';

/** How much base64 is decoded in one call. It is small, because all of it stays in memory until its last item is written. */
const GROUP_CHARACTERS = 32_768;
/** How gzip, zlib, zstd and a KPL aggregate begin in base64. */
const WRAPPED = /^(?:H4s|eJ|eN|KLUv|84ma)/;

/** Holds a group's bytes, which are fewer than its base64 characters, with a NUL after each payload. */
const scratch = Buffer.allocUnsafeSlow(GROUP_CHARACTERS);

type Encoded = readonly { readonly data: string }[];

/**
 * Decodes the base64 payloads of records, in order. Making a Buffer and a string costs as much as parsing a small
 * record, so plain text is decoded many records at a time.
 */
export class Payloads {
  readonly #decode: RecordDecoder;
  readonly #records: Encoded;
  #start = 0;
  #end = 0;
  #texts: string[] | undefined;

  constructor(decode: RecordDecoder, records: Encoded) {
    this.#decode = decode;
    this.#records = records;
  }

  itemsAt(at: number): ReturnType<RecordDecoder> {
    const { plainText } = this.#decode;
    if (plainText && at >= this.#end) this.#readGroup(at);
    const text = this.#texts?.[at - this.#start];
    if (plainText && text !== undefined && !mayBeZlib(text)) return plainText(text);
    return this.#decode(Buffer.from(this.#records[at]?.data ?? '', 'base64'));
  }

  #readGroup(start: number): void {
    const records = this.#records;
    let end = start;
    for (let size = 0; end < records.length; end++) {
      size += (records[end] as Encoded[0]).data.length + 4;
      if (size > GROUP_CHARACTERS) break;
    }
    const worthTrying = end - start > 1 && !WRAPPED.test(records[start]?.data ?? '');
    this.#texts = worthTrying ? plainTexts(records, start, end) : undefined;
    this.#start = start;
    this.#end = end;
  }
}

/** Short zlib data can be valid UTF-8 by chance. */
function mayBeZlib(text: string): boolean {
  return text !== '' && startsZlib(text.charCodeAt(0)) && hasControls(text);
}

/** Undefined unless every payload is valid UTF-8 with no NUL, which rules out UTF-16 and all wrappers but zlib. */
function plainTexts(records: Encoded, start: number, end: number): string[] | undefined {
  let size = 0;
  for (let at = start; at < end; at++) {
    size += scratch.write((records[at] as Encoded[0]).data, size, 'base64');
    scratch[size++] = 0;
  }
  const all = scratch.toString('utf8', 0, size - 1);
  const texts = all.includes('\ufffd') ? [] : all.split('\0');
  return texts.length === end - start ? texts : undefined;
}
