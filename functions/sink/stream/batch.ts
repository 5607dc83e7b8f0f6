import { SinkError } from '../base/errors.ts';

export interface Shard {
  /** The stream's ARN. */
  readonly stream: string;
  readonly id: string;
}

export interface StreamRecord {
  /** Decimal digits without leading zeros. */
  readonly sequence: string;
  /** Base64. */
  readonly data: string;
  readonly partitionKey: string | undefined;
  readonly arrivalMs: number;
  /** The position of its first item: 0, except for a dead letter that is replayed. */
  readonly firstIndex: number;
  /** Its first items that an earlier transaction has applied. */
  readonly itemsDone?: number;
  /** Further payloads under the same number: the parts of an aggregate that Lambda has unpacked. */
  siblings: string[] | undefined;
}

export interface Batch {
  readonly shard: Shard;
  /** In ascending order, each number once. */
  readonly records: StreamRecord[];
  /** Records that the event itself held twice. */
  repeats: number;
}

interface EventRecord {
  readonly eventID?: unknown;
  readonly eventSourceARN?: unknown;
  readonly kinesis?: {
    readonly sequenceNumber?: unknown;
    readonly data?: unknown;
    readonly partitionKey?: unknown;
    readonly approximateArrivalTimestamp?: unknown;
  };
}

const NOT_A_DIGIT = /\D/;
const MAX_DIGITS = 129;
const MAX_STREAM_BYTES = 512;
const MAX_SHARD_BYTES = 64;

export function isBefore(a: string, b: string): boolean {
  return a.length === b.length ? a < b : a.length < b.length;
}

export function streamName({ stream }: Shard): string {
  return stream.replace(/^arn:.*?:stream\//, '');
}

/** Cuts records into runs of neighbours that are of one shard. */
export function runsByShard<T extends { readonly shard: Shard }>(records: readonly T[]): T[][] {
  const runs: T[][] = [];
  for (const record of records) {
    const last = runs.at(-1);
    if (last?.[0]?.shard.id === record.shard.id && last[0].shard.stream === record.shard.stream) last.push(record);
    else runs.push([record]);
  }
  return runs;
}

/** The event's records, by shard. Lambda sends one shard's records at a time; an event made by hand may mix several. */
export function batchesOf(event: unknown): Batch[] {
  const records = (event as { Records?: unknown } | null)?.Records;
  if (!Array.isArray(records)) throw new SinkError('The event has no "Records". The handler takes Kinesis events.');
  const batches = new Map<string, Batch>();
  const unordered = new Set<Batch>();
  let batch: Batch | undefined;
  let arn: unknown;
  let prefix = '';
  for (let at = 0; at < records.length; at++) {
    const raw: EventRecord = records[at] ?? {};
    const record = toRecord(raw, at);
    if (!batch || raw.eventSourceARN !== arn || typeof raw.eventID !== 'string' || !hasPrefix(raw.eventID, prefix)) {
      const shard = toShard(raw, at);
      const key = `${shard.id} ${shard.stream}`;
      batch = batches.get(key) ?? { shard, records: [], repeats: 0 };
      batches.set(key, batch);
      arn = raw.eventSourceARN;
      prefix = `${shard.id}:`;
    }
    const last = batch.records.length > 0 && batch.records[batch.records.length - 1];
    if (last && !isBefore(last.sequence, record.sequence)) unordered.add(batch);
    batch.records.push(record);
  }
  for (const each of unordered) putInOrder(each);
  return [...batches.values()];
}

/** This takes half the time of `startsWith`. */
const hasPrefix = (text: string, prefix: string) => text.lastIndexOf(prefix, 0) === 0;

function malformed(at: number, field: string): SinkError {
  return new SinkError(
    `Records[${at}] has no valid "${field}". The handler takes Kinesis events as Lambda sends them.`,
  );
}

/**
 * A class, because V8 would learn to put the objects of a literal straight into its old generation. From there the dead
 * ones keep earlier events alive, and every minor collection copies those too.
 */
class DeliveredRecord implements StreamRecord {
  readonly sequence: string;
  readonly data: string;
  readonly partitionKey: string | undefined;
  readonly arrivalMs: number;
  readonly firstIndex = 0;
  siblings: string[] | undefined;

  constructor(sequence: string, data: string, partitionKey: string | undefined, arrivalMs: number) {
    this.sequence = sequence;
    this.data = data;
    this.partitionKey = partitionKey;
    this.arrivalMs = arrivalMs;
  }
}

function toRecord({ kinesis }: EventRecord, at: number): StreamRecord {
  let sequence = kinesis?.sequenceNumber;
  if (typeof sequence === 'string' && sequence[0] === '0') sequence = sequence.replace(/^0+(?=\d)/, '');
  if (typeof sequence !== 'string' || !sequence || sequence.length > MAX_DIGITS || NOT_A_DIGIT.test(sequence))
    throw malformed(at, 'kinesis.sequenceNumber');
  const { data, partitionKey, approximateArrivalTimestamp: arrival } = kinesis ?? {};
  if (typeof data !== 'string') throw malformed(at, 'kinesis.data');
  if (typeof arrival !== 'number' || !(arrival >= 0 && arrival < 2e11)) {
    throw malformed(at, 'kinesis.approximateArrivalTimestamp');
  }
  const key = typeof partitionKey === 'string' ? partitionKey : undefined;
  return new DeliveredRecord(sequence, data, key, Math.round(arrival * 1000));
}

function toShard({ eventID, eventSourceARN }: EventRecord, at: number): Shard {
  const id = typeof eventID === 'string' ? eventID.slice(0, Math.max(0, eventID.indexOf(':'))) : '';
  if (!id || Buffer.byteLength(id) > MAX_SHARD_BYTES) throw malformed(at, 'eventID');
  // With enhanced fan-out the ARN is a consumer's, and the records are still the stream's.
  const stream =
    typeof eventSourceARN === 'string' ? eventSourceARN.replace(/(:stream\/[^/]+)\/consumer\/.*$/, '$1') : '';
  if (!stream || Buffer.byteLength(stream) > MAX_STREAM_BYTES) throw malformed(at, 'eventSourceARN');
  return { stream, id };
}

function putInOrder(batch: Batch): void {
  const order = (a: string, b: string) => (a === b ? 0 : isBefore(a, b) ? -1 : 1);
  for (const record of batch.records.splice(0).sort((a, b) => order(a.sequence, b.sequence))) {
    const last = batch.records.at(-1);
    if (last?.sequence !== record.sequence) batch.records.push(record);
    else if (last.data === record.data && !last.siblings) batch.repeats++;
    else if (last.siblings) last.siblings.push(record.data);
    else last.siblings = [record.data];
  }
}
