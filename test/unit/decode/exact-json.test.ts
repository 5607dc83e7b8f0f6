import fc from 'fast-check';
import { ExactNumber } from '../../../functions/sink/base/exact-number.ts';
import { parseExact } from '../../../functions/sink/json/parse.ts';
import { stringifyExact } from '../../../functions/sink/json/stringify.ts';
import { forAll } from './support.ts';

const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

/** A number's text as digits and a power of ten, with no zeros at the end. */
function rational(text) {
  const [, whole, fraction = '', exponent = '0'] = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text);
  let digits = BigInt(whole + fraction);
  let power = Number(exponent) - fraction.length;
  for (; digits !== 0n && digits % 10n === 0n; power++) digits /= 10n;
  return digits === 0n ? '0' : `${digits}e${power}`;
}

describe('parseExact', () => {
  test.each([
    ['9007199254740991', 9007199254740991],
    ['9007199254740992', 9007199254740992n],
    ['-9007199254740993', -9007199254740993n],
    ['0.30000000000000004', 0.30000000000000004],
    ['1.500000000000000000000', 1.5],
    ['1E-7', 1e-7],
    ['0e999999999999999999999', 0],
    ['1.00000000000000000001', new ExactNumber('1.00000000000000000001')],
    ['1.2345678901234E+18', new ExactNumber('1.2345678901234E+18')],
    ['1e400', new ExactNumber('1e400')],
    ['1e-400', new ExactNumber('1e-400')],
    ['4e-324', new ExactNumber('4e-324')],
  ])('%s', (text, value) => {
    expect(parseExact(text)).toEqual(value);
    expect(parseExact(`{"a":\n [ ${text},"${text}"]}`)).toEqual({ a: [value, text] });
  });

  test('a million digits stay text', () => {
    const digits = '7'.repeat(1e6);
    expect(parseExact(digits).text === digits).toBe(true);
  });

  test('a long number is found after thousands of short values, and after strings with escapes', () => {
    const before = Array.from({ length: 5000 }, (_, at) => [at, 'a', '"12345678901234567890\\'][at % 3]);
    for (const short of [before, before.filter((_, at) => at % 3 < 2)]) {
      expect(parseExact(`[${JSON.stringify(short)},12345678901234567890]`)).toEqual([short, 12345678901234567890n]);
    }
  });

  test.each(['1-12345678901234567890', '012345678901234567890', '1e400e1', '12345678901234567890.'])(
    '%s does not become a number',
    (text) => expect(() => parseExact(`[1e400,${text}]`)).toThrow(/JSON/),
  );

  test('duplicate keys and __proto__ are read as JSON.parse reads them', () => {
    const value = parseExact('{"a":90071992547409931,"a":90071992547409932,"__proto__":{"b":90071992547409933}}');
    expect(Object.entries(value)).toEqual([
      ['a', 90071992547409932n],
      ['__proto__', { b: 90071992547409933n }],
    ]);
    expect(value.b).toBeUndefined();
  });

  test('depth and size are limited, and brackets in strings do not count', () => {
    expect(parseExact(nested(100))).toHaveLength(1);
    expect(() => parseExact(nested(101))).toThrow('deeper than 100');
    expect(parseExact(JSON.stringify(nested(200)))).toBe(nested(200));
    expect(() => parseExact(`[${'0,'.repeat(500_000)}0]`)).toThrow('more than 500000 values');
  });

  test('no number loses a digit', () => {
    forAll(fc.stringMatching(/^-?(0|[1-9]\d{0,24})(\.\d{1,24})?([eE][+-]?\d{1,3})?$/), (text) => {
      expect(rational(stringifyExact(parseExact(`{"n":${text}}`).n))).toBe(rational(text));
    });
  });

  test('it refuses exactly what JSON.parse refuses, with the same message', () => {
    const token = fc.constantFrom(
      '[',
      ']',
      ',',
      '"',
      '\\',
      '-',
      '0',
      '.',
      'e',
      '1e400',
      '12345678901234567890',
      'true',
    );
    const verdict = (parse, text) => {
      try {
        parse(text);
        return 'valid';
      } catch (error) {
        return error.message;
      }
    };
    forAll(fc.array(token, { maxLength: 5 }), (tokens) => {
      const text = `[1e400,${tokens.join('')}]`;
      expect(verdict(parseExact, text)).toBe(verdict(JSON.parse, text));
    });
  });
});

describe('stringifyExact', () => {
  test('writes what JSON has no type for', () => {
    const value = {
      big: 2n ** 64n,
      exact: new ExactNumber('0.10'),
      bytes: Buffer.from('hi'),
      at: new Date(0),
      absent: undefined,
      list: [undefined, new Set([1]), new Map([['k', 2]])],
    };
    expect(stringifyExact(value)).toBe(
      '{"big":18446744073709551616,"exact":0.10,"bytes":"aGk=","at":"1970-01-01T00:00:00.000Z","list":[null,[1],{"k":2}]}',
    );
  });

  test('refuses what JSON cannot hold', () => {
    const cycle = [];
    cycle.push({ cycle });
    expect(() => stringifyExact({ n: Number.NaN })).toThrow('NaN');
    expect(() => stringifyExact([-1 / 0])).toThrow('-Infinity');
    expect(() => stringifyExact(new Date(Number.NaN))).toThrow('invalid Date');
    expect(() => stringifyExact(cycle)).toThrow('contains itself');
    expect(() => stringifyExact(JSON.parse(nested(101)))).toThrow('deeper than 100');
    expect(stringifyExact(JSON.parse(nested(100)))).toBe(nested(100));
  });

  test('agrees with JSON.stringify on plain values', () => {
    forAll(fc.jsonValue({ stringUnit: 'binary' }), (value) => {
      expect(stringifyExact(value)).toBe(JSON.stringify(value));
    });
  });
});
