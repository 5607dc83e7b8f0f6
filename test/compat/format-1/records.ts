// The records from which the fixtures were written. Those hold their numbers and bytes, so they never change.
import { createHash } from 'node:crypto';
import { longRecord } from '../support/long-record.ts';

/** The file that holds the sink's own tables as a release wrote them. */
export const fixtureOf = (release) => new URL(`ledger-${release}.sql`, import.meta.url);

export const SINK = "{ name: 'orders', table: 't', receiptWindowHours: 1e6 }";
export const TABLE = 'CREATE TABLE t (id INT NOT NULL, note VARCHAR(4)) CHARACTER SET utf8mb4';

const noise = Array.from({ length: 256 }, (_, n) => createHash('sha256').update(String(n)).digest('base64')).join('');

/** The notes that were too long for their column, by id. They became dead letters: plain, compressed, and in parts. */
export const LONG_NOTES = { 30: "naïve 日本 😀 \\ '", 31: 'ab'.repeat(10_000), 32: noise };
export const NOT_JSON = Buffer.from([0x7b, 0x00, 0xff, 0x27]);

const range = (from, to, step = 1) => Array.from({ length: Math.ceil((to - from) / step) }, (_, n) => from + n * step);

/** Positions in shard 0, by what became of them. A record's item has its position as its id. */
export const POSITIONS = {
  belowFloor: range(0, 5),
  afterFloor: [5],
  // Two batches that ran side by side. Every third position between them was never delivered.
  interleaved: [range(10, 28, 3), range(11, 28, 3)],
  neverDelivered: range(12, 28, 3),
  deadLetters: range(30, 34),
  inPart: [40],
};

function dataAt(position) {
  if (position === 33) return NOT_JSON;
  if (position === 40) return longRecord();
  return JSON.stringify({ id: position, note: LONG_NOTES[position] });
}

export function eventOf(positions, shard = 0) {
  const Records = positions.map((position) => {
    const sequenceNumber = String(49n * 10n ** 54n + 7n ** 40n * BigInt(position + 1));
    return {
      eventID: `shardId-00000000000${shard}:${sequenceNumber}`,
      eventSourceARN: 'arn:aws:kinesis:eu-west-1:000000000000:stream/orders',
      kinesis: {
        sequenceNumber,
        partitionKey: `clé-${position}`,
        approximateArrivalTimestamp: 1_767_225_600.25 + position,
        data: Buffer.from(dataAt(position)).toString('base64'),
      },
    };
  });
  return { Records };
}
