import fc from 'fast-check';
import { createDecoder } from '../../../functions/sink/engine/decoder.ts';
import { BAD, decode, forAll, outcomes, refusal, SKIP } from './support.ts';

const [a, b] = [{ a: 1 }, { b: 2 }];
const object = fc.dictionary(fc.string(), fc.oneof(fc.string({ unit: 'binary' }), fc.integer(), fc.array(fc.string())));

test.each([
  ['one object', ' {"a":1}\r\n', [a]],
  ['an array', '[{"a":1}, {"b":2}]', [a, b]],
  ['an array with an element on each line', '[\n{"a":1},\n{"b":2}\n]', [a, b]],
  ['lines with any ending', '{"a":1}\r\n\n{"b":2}\r{"a":1}\n', [a, b, a]],
  ['back-to-back objects', '{"a":1}{"b":2} {"a":1}', [a, b, a]],
  ['arrays on lines', '[{"a":1}]\n[]\n[{"b":2}]', [a, b]],
  ['an unindented nested object', '{"x":\n{"a":1}\n}\n{"b":2}', [{ x: a }, b]],
  ['joined files with marks', '\ufeff{"a":1}\n\ufeff{"b":2}', [a, b]],
  ['values that are not objects', '7\n"x"\nnull\n[[1],2]', [7, 'x', null, [1], 2]],
  ['a C string', '{"a":1}\0', [a]],
  ['a buffer padded with NULs', '[{"a":1}]\r\n\0\0\0\0', [a]],
  ['C strings one after another', '{"a":1}\0{"b":2}\0\n{"a":1}\0', [a, b, a]],
  ['a scalar in a C string', '"abc"\0', ['abc']],
  ['other bytes after the NUL', '{"a":1}\0left over', [BAD]],
  ['nothing but NULs', '\0\0\0\0\0', [BAD]],
  ['an empty record', '', [SKIP]],
  ['an empty array', ' [ ]\n', [SKIP]],
  ['a line cut after a comma', '{"a":1}\n{"id":3,\n{"b":2}', [a, BAD, b]],
  ['a line cut in a string', '{"id":"x\n{"b":2}', [BAD, b]],
  ['a cut array on a line', '[{"a":1},{"x\n{"b":2}', [BAD, b]],
  ['lines of prose', 'one\ntwo\n{"b":2}', [BAD, BAD, b]],
  ['two broken lines whose brackets balance', '{"x":1,\n{"a":1}\n1}\n{"b":2}', [BAD, a, BAD, b]],
  ['an object that closes early', '{"a":1},"x":2}\n{"b":2}', [BAD, b]],
  ['a cut object after a whole one', '{"a":1}{"x":', [a, BAD]],
  ['a broken element', '[{"a":1},{oops},{"b":2}]', [a, BAD, b]],
  ['a cut pretty-printed object', '{\n  "x": [\n    {"a":1}\n{\n  "b": 2\n}', [BAD, b]],
])('%s', (_, text, expected) => {
  expect(outcomes(text)).toEqual(expected);
});

test.each(['{"id":3,', '[{"a":1},]', '[{"a":1}}', '[\n{"a":1},\n{"b":2}', '[\n  {"a":1},\n  {"b"', '{"a":NaN}'])(
  '%j is one dead letter',
  (text) => {
    expect(refusal(text)).toMatch(/^Not valid JSON: /);
  },
);

test('an item nested too deep spoils only itself', () => {
  const items = decode(`${'{"x":'.repeat(101)}1${'}'.repeat(101)}\n{"a":1}`);
  expect(items).toMatchObject([{ reason: 'JSON nests deeper than 100 levels' }, { value: a }]);
});

test('every layout gives the objects back', () => {
  const layout = fc.constantFrom('\n', '\r\n', '\r', '', ' ', 'array');
  forAll(fc.array(object, { minLength: 1 }), layout, fc.constantFrom(0, 2, '\t'), (objects, between, indent) => {
    const print = (value) => JSON.stringify(value, null, indent);
    expect(outcomes(between === 'array' ? print(objects) : objects.map(print).join(between))).toEqual(objects);
  });
});

test('lines cut anywhere spoil no other line', () => {
  forAll(fc.array(fc.tuple(object, fc.option(fc.nat(), { freq: 2 })), { minLength: 1 }), (lines) => {
    const texts = lines.map(([value, cut]) => {
      const text = JSON.stringify(value);
      return cut === null ? text : text.slice(0, 1 + (cut % (text.length - 1)));
    });
    const each = lines.map(([value, cut]) => (cut === null ? value : BAD));
    expect(outcomes(texts.join('\n'))).toEqual(each.every((outcome) => outcome === BAD) ? [BAD] : each);
  });
});

describe('a decoder that has seen many objects alike', () => {
  const names = fc.uniqueArray(fc.oneof(fc.string(), fc.constantFrom('__proto__', '7', 'a.b', '名')), { maxLength: 4 });
  const spelling = fc.oneof(
    fc.string({ unit: 'binary' }).map((text) => JSON.stringify(text)),
    fc.stringMatching(/^-?[0-9]{1,18}(\.[0-9]{0,18})?(e-?[0-9])?$/),
    fc.stringMatching(/^"[a"\\\t\n,:}]{0,4}"$/),
    fc.constantFrom('true', 'false', 'null', 'nul', '-0', '[1]', '{}', ''),
  );
  const print = (fields, values, space = '') =>
    `{${fields.map((name, at) => `${JSON.stringify(name)}:${space}${values[at]}`).join(`,${space}`)}}`;
  const read = (decoder, text) =>
    [...decoder(Buffer.from(text))].map(({ kind, value, reason, source }) => ({
      kind,
      reason,
      source,
      entries: Object.entries(value ?? {}),
    }));

  function taught(fields, values = [1, 1, 1, 1]) {
    const decoder = createDecoder({});
    read(decoder, `${print(fields, values)}\n`.repeat(200));
    return decoder;
  }

  test('reads the next without making an object', () => {
    const [item] = taught(['a', 'b'])(Buffer.from('{"a": "x", "b": -1.5}\n'));
    expect([item.fields, [...item.values]]).toEqual([
      ['a', 'b'],
      ['x', -1.5],
    ]);
  });

  test('reads any text as a new decoder does', () => {
    const row = fc.tuple(fc.array(spelling, { minLength: 4, maxLength: 4 }), fc.constantFrom('', ' '));
    const lesson = fc.array(fc.constantFrom(1, '"x"', 'null'), { minLength: 4, maxLength: 4 });
    const ends = fc.constantFrom('', '\n', '\r\n', '}', '\n{}');
    forAll(names, lesson, fc.array(row), ends, (fields, known, rows, end) => {
      const decoder = taught(fields, known);
      for (const text of rows.map(([values, space]) => print(fields, values, space) + end)) {
        expect(read(decoder, text)).toEqual(read(createDecoder({}), text));
      }
    });
  });
});
