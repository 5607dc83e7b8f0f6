import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { Deadline } from '../../../../functions/sink/base/deadline.ts';
import { bytesOf } from '../../../../functions/sink/decode/item.ts';
import { createDecoder } from '../../../../functions/sink/engine/decoder.ts';
import { bytes, hex } from '../support.ts';

const made = JSON.parse(readFileSync(new URL('records.json', import.meta.url), 'utf8'));

/** A record that AWS's serializer wrote: see MakeRecords.java. */
export const realRecord = (name) => Buffer.from(made.records[name], 'base64');

export const glueRecord = (id, body, compression = '00') =>
  bytes(hex(`03${compression}${id.replaceAll('-', '')}`), body);

/** Points the AWS SDK at a loopback stand-in for Glue's GetSchemaVersion. `answer` replaces its reply. */
export function useRegistry() {
  const schemas = { ...made.schemas };
  const registry = {
    calls: [],
    answer: undefined,
    register(DataFormat, definition, id = randomUUID()) {
      schemas[id] = { DataFormat, SchemaDefinition: bytes(definition).toString() };
      return id;
    },
  };
  const usual = (id) => (schemas[id] ? [200, schemas[id]] : [400, { __type: 'EntityNotFoundException' }]);
  const server = createServer(async (request, response) => {
    const { SchemaVersionId } = await json(request);
    registry.calls.push(SchemaVersionId);
    const reply = registry.answer?.(SchemaVersionId) ?? usual(SchemaVersionId);
    if (reply === 'hang up') response.destroy();
    else if (reply !== 'silence') response.writeHead(reply[0]).end(JSON.stringify(reply[1]));
  });
  beforeAll(async () => {
    await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
    Object.assign(process.env, {
      AWS_ENDPOINT_URL_GLUE: `http://127.0.0.1:${server.address().port}`,
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
    });
  });
  beforeEach(() => {
    Object.assign(registry, { calls: [], answer: undefined });
  });
  afterAll(() => {
    server.closeAllConnections();
    server.close();
  });
  return registry;
}

/** The items of a batch. */
export async function decodeGlue(records, decoder = createDecoder({ format: 'glue' }), timeMs = 30_000) {
  const payloads = records.map((record) => record.toString('base64'));
  const decode = await decoder.load(payloads, new Deadline(timeMs));
  return records.flatMap((record) => [...decode(record)]);
}

/** The value of a record that is one item. */
export async function valueIn(record) {
  const items = await decodeGlue([record]);
  expect(items.map((item) => item.reason ?? item.kind)).toEqual(['value']);
  return items[0].value;
}

/** The reason of a record that is one dead letter, kept whole. */
export async function reasonFor(record) {
  const items = await decodeGlue([record]);
  expect(items.map((item) => item.kind)).toEqual(['bad']);
  expect(bytesOf(items[0].source).equals(record)).toBe(true);
  return items[0].reason;
}
