import { createHash, isUtf8 } from '../../base/builtins.ts';
import { checkPayloadCount } from '../limits.ts';

const MAGIC = 0xf3899ac2;
const MAGIC_BYTES = 4;
const CHECKSUM_BYTES = 16;
const MAX_KEY_CHARACTERS = 256;
const WIRE = { varint: 0, bytes: 2 };
/** The bytes left to skip for each other wire type that an aggregate may use: varint, 64-bit and 32-bit. */
const FIXED_SIZES: Readonly<Record<number, number>> = { 0: 0, 1: 8, 5: 4 };
/** Field number and wire type: `key` and `record` of the aggregate, `keyIndex` and `data` of an inner record. */
const TAG = { key: 0x0a, record: 0x1a, keyIndex: 0x08, data: 0x1a };

export interface InnerRecord {
  readonly data: Buffer;
  /** Absent where the aggregate has no valid key for it. */
  readonly partitionKey: string | undefined;
}

export function isAggregate(data: Buffer): boolean {
  return data[0] === 0xf3 && data.length >= MAGIC_BYTES && data.readUInt32BE() === MAGIC;
}

/** The records of a Kinesis Producer Library aggregate, or why it has none. */
export function openAggregate(data: Buffer): InnerRecord[] | string {
  const message = data.subarray(MAGIC_BYTES, -CHECKSUM_BYTES);
  if (!createHash('md5').update(message).digest().equals(data.subarray(-CHECKSUM_BYTES))) {
    return 'The KPL aggregate fails its checksum: it is damaged or cut short';
  }
  return readRecords(message) ?? 'The KPL aggregate is not a valid list of records';
}

function readRecords(message: Buffer): InnerRecord[] | undefined {
  const keys: (string | undefined)[] = [];
  const records: { data: Buffer; keyIndex: number }[] = [];
  const fields = new FieldReader(message, 0, message.length);
  while (fields.next()) {
    if (fields.tag === TAG.key) checkPayloadCount(keys.push(keyText(message, fields.start, fields.end)));
    else if (fields.tag === TAG.record) {
      const record = readRecord(message, fields.start, fields.end);
      if (!record) return undefined;
      checkPayloadCount(records.push(record));
    }
  }
  return fields.isBroken ? undefined : records.map(({ data, keyIndex }) => ({ data, partitionKey: keys[keyIndex] }));
}

function readRecord(message: Buffer, start: number, end: number): { data: Buffer; keyIndex: number } | undefined {
  let data: Buffer | undefined;
  let keyIndex = 0;
  const fields = new FieldReader(message, start, end);
  while (fields.next()) {
    if (fields.tag === TAG.keyIndex) keyIndex = fields.number;
    else if (fields.tag === TAG.data) data = message.subarray(fields.start, fields.end);
  }
  return data && !fields.isBroken ? { data, keyIndex } : undefined;
}

/** A key that Kinesis itself would refuse is left out, because a dead letter could not store it. */
function keyText(message: Buffer, start: number, end: number): string | undefined {
  if (end === start || end - start > 4 * MAX_KEY_CHARACTERS) return undefined;
  const key = message.toString('utf8', start, end);
  if (key.includes('\ufffd') && !isUtf8(message.subarray(start, end))) return undefined;
  return key.length <= MAX_KEY_CHARACTERS || [...key].length <= MAX_KEY_CHARACTERS ? key : undefined;
}

/** Steps through the fields of a Protobuf message. A library would add to every cold start for these few lines. */
class FieldReader {
  tag = 0;
  /** The value of a varint field. */
  number = 0;
  /** Where the field's value starts and ends. */
  start = 0;
  end: number;
  readonly #bytes: Buffer;
  readonly #limit: number;

  constructor(bytes: Buffer, start: number, limit: number) {
    this.#bytes = bytes;
    this.end = start;
    this.#limit = limit;
  }

  get isBroken(): boolean {
    return this.end > this.#limit;
  }

  /** Moves to the next field. False after the last, or at one that is broken. */
  next(): boolean {
    if (this.end >= this.#limit) return false;
    this.tag = this.#varint();
    const wireType = this.tag % 8;
    if (wireType === WIRE.varint || wireType === WIRE.bytes) this.number = this.#varint();
    this.start = this.end;
    this.end += wireType === WIRE.bytes ? this.number : (FIXED_SIZES[wireType] ?? Number.POSITIVE_INFINITY);
    return !this.isBroken;
  }

  #varint(): number {
    let value = 0;
    for (let scale = 1; this.end < this.#limit && scale < 2 ** 64; scale *= 128) {
      const byte = this.#bytes[this.end++] as number;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    this.end = Number.POSITIVE_INFINITY;
    return 0;
  }
}
