import fc from 'fast-check';
import { debeziumParser } from '../../../functions/sink/cdc/debezium/parser.ts';
import { parseExact } from '../../../functions/sink/json/parse.ts';
import { forAll } from './support.ts';

const message = (schema, payload = { op: 'c' }) => JSON.stringify({ schema, payload });
const table = (name, type = 'int32') => ({ type, padding: 'x'.repeat(200), name });

function verdict(parse, text) {
  try {
    return parse(text);
  } catch (error) {
    return error.message;
  }
}

test('the messages of a table share one parsed schema, also between those of others', () => {
  const parse = debeziumParser();
  const [first, other, again] = ['a', 'b', 'a'].map((name, id) => parse(message(table(name), { id })));
  expect(again.schema).toBe(first.schema);
  expect([other, again]).toEqual([
    { schema: table('b'), payload: { id: 1 } },
    { schema: table('a'), payload: { id: 2 } },
  ]);
});

test('a changed column type is seen, though the schema has the same length and ending', () => {
  const parse = debeziumParser();
  const types = ['int32', 'int64', 'int32'];
  expect(types.map((type) => parse(message(table('a', type))).schema.type)).toEqual(types);
});

test('schemas are forgotten once they take too much room', () => {
  const parse = debeziumParser();
  const { schema } = parse(message(table('a')));
  for (let at = 0; at < 30; at++) parse(message({ padding: 'x'.repeat(100_000), name: `t${at}` }));
  const later = parse(message(table('a'))).schema;
  expect(later).not.toBe(schema);
  expect(later).toEqual(schema);
});

test.each([
  '{"schema":{"a":{},"payload":1},"payload":{"n":12345678901234567890}}',
  '{"schema":null,"payload":{"after":{"doc":{},"payload":2}}}',
  '{"schema":{},"payload":{"op":"c"},"payload":{"op":"d"}}',
  '{"schema":{},"payload":1} {"schema":{},"payload":2}',
  '{"schema":{},"payload":}',
])('%s is read as a whole', (text) => {
  expect(verdict(debeziumParser(), text)).toEqual(verdict(parseExact, text));
});

test('it gives what parseExact gives, whatever it has seen', () => {
  const parse = debeziumParser();
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(null, 1, '},"payload":'), tie('object')),
    object: fc.dictionary(fc.constantFrom('a', 'schema', 'payload'), tie('value')),
  }));
  forAll(value, value, fc.nat(3), (schema, payload, cut) => {
    const whole = message(schema, payload);
    const text = whole.slice(0, whole.length - cut);
    expect(verdict(parse, text)).toEqual(verdict(parseExact, text));
  });
});
