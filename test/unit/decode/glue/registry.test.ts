import { randomUUID } from 'node:crypto';
import { deflateSync, gzipSync } from 'node:zlib';
import { SinkError } from '../../../../functions/sink/base/errors.ts';
import { ExactNumber } from '../../../../functions/sink/base/exact-number.ts';
import { bytesOf } from '../../../../functions/sink/decode/item.ts';
import { createDecoder } from '../../../../functions/sink/engine/decoder.ts';
import { aggregate, bytes, hex, refusal } from '../support.ts';
import { decodeGlue, glueRecord, realRecord, reasonFor, useRegistry, valueIn } from './registry.ts';

const registry = useRegistry();
const glue = () => createDecoder({ format: 'glue' });
const newJson = () => glueRecord(registry.register('JSON', '{}'), '{}');
const unknown = () => glueRecord(randomUUID(), '{}');
const kinds = (items) => items.map((item) => item.kind);

test.each(['NONE', 'ZLIB'])('JSON keeps its digits, compression %s', async (compression) => {
  expect(await valueIn(realRecord(`json, ${compression}`))).toEqual({
    id: 9007199254740993n,
    fare: new ExactNumber('0.12345678901234567891'),
  });
});

test('records inside aggregates and gzip are items of their own, each kept with its header', async () => {
  const inner = [realRecord('tag, ZLIB'), realRecord('note, NONE'), unknown(), bytes('{"a":1}')];
  const items = await decodeGlue([aggregate([inner[0], gzipSync(inner[1]), inner[2], inner[3], ''])]);
  expect(items.map((item) => item.value ?? item.kind)).toEqual([{ text: 't' }, { note: 'n' }, 'bad', 'bad', 'skipped']);
  expect(items.slice(0, 4).map((item) => bytesOf(item.source))).toEqual(inner);
});

test('each version is fetched once, and an unknown one once a batch', async () => {
  const [decoder, known, id] = [glue(), newJson(), randomUUID()];
  const batch = [known, glueRecord(id, '{}'), known, glueRecord(id, '{}')];
  expect(kinds(await decodeGlue(batch, decoder))).toEqual(['value', 'bad', 'value', 'bad']);
  expect(registry.calls).toHaveLength(2);
  registry.register('JSON', '{}', id);
  expect(kinds(await decodeGlue(batch, decoder))).toEqual(Array(4).fill('value'));
  expect(registry.calls.slice(2)).toEqual([id]);
});

test('the cache keeps the 200 versions used last, and a batch may use more', async () => {
  const [decoder, first, others] = [glue(), newJson(), Array.from({ length: 201 }, newJson)];
  await decodeGlue([first], decoder);
  expect(kinds(await decodeGlue(others, decoder))).toEqual(Array(201).fill('value'));
  await decodeGlue([others[0], first], decoder);
  expect(registry.calls).toHaveLength(203);
});

test.each([
  ['denied', [400, { __type: 'AccessDeniedException', Message: 'no' }], 'Allow glue:GetSchemaVersion'],
  ['throttled', [400, { __type: 'ThrottlingException', Message: 'Rate exceeded' }], 'Rate exceeded'],
  ['failing', [500, { __type: 'InternalServiceException' }], 'InternalServiceException'],
  ['some other server', [404, 'not found'], 'route to Glue'],
  ['answering without a schema', [200, {}], 'has no schema'],
  ['hanging up', 'hang up', 'route to Glue'],
])('a registry that is %s fails the batch, and is asked again', async (_, reply, message) => {
  const [decoder, record] = [glue(), newJson()];
  registry.answer = () => reply;
  const failure = await decodeGlue([record], decoder).catch((error) => error);
  expect([failure instanceof SinkError, failure.message]).toEqual([true, expect.stringContaining(message)]);
  registry.answer = undefined;
  expect(kinds(await decodeGlue([record], decoder))).toEqual(['value']);
});

test('one throttled call is retried', async () => {
  registry.answer = () => (registry.calls.length === 1 ? [400, { __type: 'ThrottlingException' }] : undefined);
  expect(await valueIn(newJson())).toEqual({});
});

test("a silent registry fails the batch by the sink's deadline", async () => {
  registry.answer = () => 'silence';
  await expect(decodeGlue([newJson()], glue(), 200)).rejects.toThrow(/no answer within 1?\d?\d ms/);
});

test('a batch with more unknown ids than one attempt can ask for gets through', async () => {
  const [decoder, batch] = [glue(), Array.from({ length: 30 }, unknown)];
  registry.answer = () => (registry.calls.length > 24 ? [400, { __type: 'AccessDeniedException' }] : undefined);
  await expect(decodeGlue(batch, decoder)).rejects.toThrow(SinkError);
  registry.calls = [];
  expect(kinds(await decodeGlue(batch, decoder))).toEqual(Array(30).fill('bad'));
});

test.each([
  ['an unknown id', unknown, 'has no schema version'],
  ['plain JSON', () => bytes({ id: 1, note: 'longer than a header' }), 'Not a record of the Glue'],
  ['an unknown compression', () => glueRecord(randomUUID(), '{}', '07'), 'Not a record of the Glue'],
  ['an unknown data format', () => glueRecord(registry.register('THRIFT', 'x'), ''), '"THRIFT"'],
  ['broken JSON', () => bytes(newJson(), ','), 'Not valid JSON for schema version'],
  ['damaged zlib', () => bytes(realRecord('json, ZLIB').subarray(0, -1), hex('00')), 'zlib data is damaged'],
  ['101 versions in a record', () => aggregate(Array.from({ length: 101 }, unknown)), 'more than 100 schema versions'],
])('%s is a dead letter', async (_, record, reason) => {
  expect(await reasonFor(record())).toContain(reason);
});

test("compressed bodies share their record's limit", async () => {
  const large = glueRecord(registry.register('JSON', '{}'), deflateSync(`{}${' '.repeat(12 * 2 ** 20)}`), '05');
  const padding = Buffer.alloc(2 ** 20 + 1);
  expect(kinds(await decodeGlue([aggregate([large, large, padding])]))).toEqual(['value', 'value', 'bad']);
  expect(await reasonFor(aggregate([large, large, large]))).toContain('inflates past 32 MiB');
});

test.each(['json', 'text', 'csv', 'debezium', 'cloudwatch-logs'])(
  'given to %s, the reason names the format',
  (format) => {
    const lines = glueRecord(randomUUID(), '\n{"a":1}\n{"a":2}\n{"a":3}');
    const zeros = glueRecord('00000000-0000-0000-0000-000000000000', '{}');
    for (const record of [realRecord('avro, NONE'), realRecord('trip, ZLIB'), realRecord('json, NONE'), lines, zeros]) {
      expect(refusal(record, { format })).toContain('Set "format" to glue');
    }
  },
);
