import type { Item, RecordDecoder } from '../item.ts';
import { badItem, type Items, joinItems, mapItems, type PayloadDecoder } from '../items.ts';
import { checkPayloadCount, MAX_WRAPPERS, RecordLimitError } from '../limits.ts';
import { isGzip } from './gzip.ts';
import { type Compression, compressionOf, Inflater } from './inflater.ts';
import { type InnerRecord, isAggregate, openAggregate } from './kpl.ts';

/** Names the wrapper to open around some data, if it has one. */
export type WrapperOf = (data: Buffer) => Compression | 'kpl' | undefined;

export const anyWrapper: WrapperOf = (data) => (isAggregate(data) ? 'kpl' : compressionOf(data));
export const gzipOrKpl: WrapperOf = (data) => (isAggregate(data) ? 'kpl' : isGzip(data) ? 'gzip' : undefined);

/** What is left when all wrappers are open. With a `fault`, it is a wrapper that could not be opened. */
interface Payload extends InnerRecord {
  readonly fault?: string;
}

/** The payloads inside wrappers of any nesting, in order. A damaged wrapper spoils only what it holds. */
export function unwrap(record: Buffer, wrapperOf: WrapperOf, inflater: Inflater): Payload[] {
  const payloads: Payload[] = [];
  function open(payload: InnerRecord, depth: number): void {
    const { data, partitionKey } = payload;
    const wrapper = wrapperOf(data);
    if (wrapper && depth === MAX_WRAPPERS) {
      throw new RecordLimitError(`The record is wrapped more than ${MAX_WRAPPERS} times`);
    }
    const content = wrapper === 'kpl' ? openAggregate(data) : wrapper && inflater.inflate(wrapper, data);
    if (Array.isArray(content)) for (const inner of content) open(inner, depth + 1);
    else if (typeof content === 'object') open({ data: content, partitionKey }, depth + 1);
    // What only began like zlib may be text in a legacy encoding, so the format has the last word.
    else checkPayloadCount(payloads.push(content && wrapper !== 'zlib' ? { ...payload, fault: content } : payload));
  }
  open({ data: record, partitionKey: undefined }, 0);
  return payloads;
}

/** The items of all the payloads in a record. */
export function decodeWrapped(record: Buffer, wrapperOf: WrapperOf, decode: PayloadDecoder): ReturnType<RecordDecoder> {
  const inflater = new Inflater();
  const payloads = unwrap(record, wrapperOf, inflater);
  const read = ({ data, partitionKey, fault }: Payload): Items => {
    const items = fault ? [badItem(fault, data)] : decode(data, inflater);
    return partitionKey === undefined ? items : mapItems(items, (item) => setKey(item, partitionKey));
  };
  const [only] = payloads;
  const bytes = payloads.reduce((sum, { data }) => sum + data.length, 0);
  const items = only && payloads.length === 1 ? read(only) : joinItems(payloads, bytes, read);
  return { inflatedBytes: inflater.bytes, [Symbol.iterator]: () => items[Symbol.iterator]() };
}

/** Changes the item in place: it has just been made, and a copy would not be a FlatItem. */
function setKey(item: Item, partitionKey: string): Item {
  if (item.kind !== 'skipped') (item as { partitionKey?: string }).partitionKey = partitionKey;
  return item;
}
