import { createHash } from 'node:crypto';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { bytesOf } from '../../../functions/sink/decode/item.ts';
import { createDecoder } from '../../../functions/sink/engine/decoder.ts';

const Aggregate = protobuf
  .parse(`syntax = "proto2";
    message Tag { required string key = 1; optional string value = 2; }
    message Record { required uint64 keyIndex = 1; required bytes data = 3; repeated Tag tags = 4; }
    message Aggregate { repeated string keys = 1; repeated string hashKeys = 2; repeated Record records = 3; }`)
  .root.lookupType('Aggregate');

/** Text and bytes, joined; any other value stands for its JSON. */
export function bytes(...parts) {
  const raw = (part) => typeof part === 'string' || ArrayBuffer.isView(part);
  return Buffer.concat(parts.map((part) => Buffer.from(raw(part) ? part : JSON.stringify(part))));
}

export const hex = (digits) => Buffer.from(digits, 'hex');

/** A KPL record around any Protobuf message. */
export const sealed = (message) => bytes(hex('f3899ac2'), message, createHash('md5').update(message).digest());

/** With several keys, each payload has the one at its own position. */
export function aggregate(payloads, keys = ['a']) {
  const records = payloads.map((data, at) => ({
    keyIndex: keys.length > 1 ? at : 0,
    data: bytes(data),
    tags: [{ key: 'k' }],
  }));
  return sealed(Aggregate.encode({ keys, hashKeys: ['1'], records }).finish());
}

/** A record's items, each with its change as `map` would see it. */
export const decode = (data, options = {}) =>
  [...createDecoder(options)(bytes(data))].map((item) =>
    item.details?.wholeChange ? { ...item, change: item.details.wholeChange() } : item,
  );

export const BAD = Symbol('bad');
export const SKIP = Symbol('skipped');

/** Each item's value, or BAD or SKIP. */
export function outcomes(data, options) {
  return decode(data, options).map((item) => (item.kind === 'value' ? item.value : item.kind === 'bad' ? BAD : SKIP));
}

/** The reason of a record that is one dead letter, kept whole. */
export function refusal(data, options) {
  const items = decode(data, options);
  expect(items.map((item) => item.kind)).toEqual(['bad']);
  expect(bytesOf(items[0].source).equals(bytes(data))).toBe(true);
  return items[0].reason;
}

export function forAll(...given) {
  fc.assert(fc.property(...given), { seed: 4, numRuns: 300 });
}
