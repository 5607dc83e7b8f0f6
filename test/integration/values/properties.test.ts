import fc from 'fast-check';
import { ExactNumber } from '../../../functions/sink/base/exact-number.ts';
import { parseIso } from '../../../functions/sink/values/iso.ts';
import { parseMoment } from '../../../functions/sink/values/time-text.ts';
import { accepted, attempt, sample, useColumns } from './support.ts';

const digits = (most) => fc.string({ unit: fc.constantFrom(...'00145999'), minLength: 1, maxLength: most });
const decimals = (whole, places) =>
  fc.tuple(fc.constantFrom('', '-'), digits(whole), digits(places)).map(([sign, a, b]) => `${sign}${BigInt(a)}.${b}`);
const dates = (min, max) => fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
const two = (max) => fc.integer({ min: 0, max }).map((number) => `${number}`.padStart(2, '0'));
const joined = (...parts) =>
  fc.tuple(...parts.map((part) => (Array.isArray(part) ? fc.constantFrom(...part) : part))).map((all) => all.join(''));
const FRACTIONS = ['', '.0', '.5', '.50', '.000001', '.9999999'];

const ANYTHING = sample(
  fc.oneof(
    fc.integer({ min: -300, max: 2200 }),
    fc.double(),
    fc.bigInt({ min: -(2n ** 65n), max: 2n ** 65n }),
    decimals(4, 4),
    decimals(22, 35).map((text) => new ExactNumber(text)),
    fc.string({ unit: 'binary', maxLength: 5 }),
    fc.string({ unit: fc.constantFrom(..."abAB,é€ '\\\0\ud800"), maxLength: 4 }),
    fc.uint8Array({ maxLength: 5 }),
    fc.date(),
    joined(
      ['0001', '1970', '2024', '2038', '9999'],
      ['-01-01', '-01-19', '-02-29', '-12-31'],
      ['T', ' '],
      ['00:00:00', '03:14:07', '23:59:59'],
      FRACTIONS,
      ['', 'Z', '+01:00', '-09:30'],
    ),
    joined(['', '-'], ['0', '00', '23', '838'], [':'], two(60), [':00', ':59'], FRACTIONS),
    fc.anything({ maxDepth: 1, withBigInt: true, withMap: true, withSet: true }).filter((value) => value !== undefined),
  ),
  1500,
);

const ORDERED = [
  ...['TINYINT', 'INT UNSIGNED', 'BIGINT', 'BIGINT UNSIGNED', 'BIT(7)', 'BIT(64)', 'YEAR'],
  ...['DECIMAL(5,2)', 'DECIMAL(4,0) UNSIGNED', 'DECIMAL(3,3)', 'DECIMAL(65,30)', 'FLOAT', 'DOUBLE', 'DOUBLE UNSIGNED'],
  ...['DATE', 'DATETIME', 'DATETIME(2)', 'DATETIME(6)', 'TIMESTAMP', 'TIMESTAMP(6)', 'TIME', 'TIME(6)'],
];
const CERTAIN = [
  ...ORDERED,
  ...['utf8mb4', 'utf8mb3', 'latin1', 'ascii', 'ucs2', 'utf16', 'utf32'].map(
    (set) => `VARCHAR(4) CHARACTER SET ${set}`,
  ),
  ...['CHAR(3)', 'TINYTEXT', 'BINARY(3)', 'VARBINARY(3)', 'TINYBLOB', "ENUM('a','b','é')", "SET('a','b','é')"],
];
const columns = useColumns(() => [...CERTAIN, 'VARCHAR(200)', 'BLOB', 'JSON', 'GEOMETRY']);

describe.each(CERTAIN)('%s', (type) => {
  test('the server takes every literal as it is, finds it again, and agrees on equality and order', async () => {
    const { codec, write, read, session } = columns.column(type);
    const literals = [...new Set(accepted(codec.encode, ANYTHING))];
    expect(codec.certain).toBe(true);
    expect(literals.length).toBeGreaterThan(2);
    await write(literals);
    expect(await session.rows('SHOW WARNINGS')).toEqual([]);

    const some = literals.slice(0, 200);
    const matches = some.map((literal) => `(id=${literals.indexOf(literal)} AND $v=${literal})`);
    expect((await read(`SELECT id FROM t WHERE ${matches.join(' OR ')}`)).length).toBe(some.length);

    const ranked = await read('SELECT id, DENSE_RANK() OVER (ORDER BY $v) AS place FROM t ORDER BY place');
    const classOfPlace = new Map();
    const faults = ranked.filter(([id, place], at) => {
      const keyClass = codec.keyClass(literals[id]);
      if (keyClass !== undefined && !classOfPlace.has(place)) classOfPlace.set(place, keyClass);
      if (keyClass !== undefined && classOfPlace.get(place) !== keyClass) return true;
      const [previous, previousPlace] = ranked[at - 1] ?? [id, place];
      const order = codec.compare(literals[id], literals[previous]);
      return order === undefined ? ORDERED.includes(type) : Math.sign(order) !== place - previousPlace;
    });
    expect(faults.map(([id]) => literals[id])).toEqual([]);
  });
});

test.each(['JSON', 'GEOMETRY'])('%s takes or refuses anything, and never breaks', async (type) => {
  const { codec, store } = columns.column(type);
  const literals = accepted(codec.encode, [...ANYTHING, 'POINT(1 1)']);
  expect(await store(literals, 'LENGTH($v)')).not.toContain(null);
});

const iso = (date) => date.toISOString().replace('T', ' ').replace('Z', '000');

test.each(
  [
    ['BIGINT', fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), String],
    [
      'DECIMAL(65,30)',
      decimals(35, 30).filter((text) => +text !== 0),
      (text) => text.padEnd(text.indexOf('.') + 31, '0'),
    ],
    [
      'VARCHAR(200)',
      fc.string({ unit: fc.oneof(fc.string({ unit: 'binary', maxLength: 1 }), fc.constantFrom(..."'\\\0\n%_?")) }),
      String,
    ],
    [
      'BLOB',
      fc.uint8Array({ maxLength: 99, size: 'max' }),
      (bytes) => Buffer.from(bytes).toString('hex'),
      'LOWER(HEX($v))',
    ],
    ['DATETIME(6)', dates('0001-01-01', '9999-12-31'), iso],
    ['DATETIME(6)', dates('0001-01-01', '9999-12-31').map((date) => date.toISOString()), (text) => iso(new Date(text))],
    ['DATETIME(6)', dates('1990-01-01', '2100-12-31').map(Number), (millis) => iso(new Date(millis))],
  ].map(([type, inputs, toText, shown = '$v']) => [type, inputs, toText, shown]),
)('%s stores its input', async (type, arbitrary, toText, shown) => {
  const { codec, store } = columns.column(type);
  const inputs = sample(arbitrary, 300);
  expect(await store(inputs.map(codec.encode), shown)).toEqual(inputs.map((input) => toText(input)));
});

test('DOUBLE and JSON store their input', async () => {
  const numbers = sample(fc.double({ noNaN: true, noDefaultInfinity: true }), 300).map((number) => number + 0);
  const double = columns.column('DOUBLE');
  expect((await double.store(numbers.map(double.codec.encode))).map(Number)).toEqual(numbers);

  const leaf = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.boolean(),
    fc.integer(),
    decimals(9, 12).map((text) => +text + 0),
  );
  const documents = sample(fc.array(fc.dictionary(fc.string(), leaf)), 100).map((each) =>
    JSON.parse(JSON.stringify(each)),
  );
  const json = columns.column('JSON');
  expect((await json.store(documents.map(json.codec.encode))).map((text) => JSON.parse(text))).toEqual(documents);
});

test('decimals round as the server rounds them', async () => {
  const { codec, store } = columns.column('DECIMAL(5,2)');
  const inputs = sample(decimals(2, 6), 300);
  expect(await store(inputs.map(codec.encode))).toEqual(await store(inputs));
});

test.each(['Europe/London', 'Australia/Lord_Howe', 'America/Sao_Paulo'])(
  'local times in %s lead back to their instant',
  (timeZone) => {
    const { encode } = columns.column('DATETIME(6)', { timeZone }).codec;
    const format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
    const instants = Array.from({ length: 300 * 24 }, (_, hour) => Date.UTC(2018, 1, 1, hour, 15));
    const wrong = instants
      .map((instant) => [attempt(encode, format.format(instant)), encode(instant)])
      .filter(([local, utc]) => local !== utc);
    // Only the times that the autumn's change repeats.
    expect([...new Set(wrong.map(([refusal]) => /happened twice/.test(refusal.message)))]).toEqual([true]);
    expect(wrong.length).toBeLessThanOrEqual(2);
  },
);

test.each(['INT UNSIGNED', 'BIGINT', 'DECIMAL(5,2)', 'DECIMAL(4,0) UNSIGNED', 'DECIMAL(65,30)'])(
  '%s adds as the server does',
  async (type) => {
    const { codec, read } = columns.column(type);
    const { encode, round, add } = codec.counter;
    const amounts = accepted(encode, ANYTHING).slice(0, 200).map(round);
    expect(amounts.some((amount) => amount.startsWith('-'))).toBe(true);
    const checks = amounts
      .slice(1)
      .map((b, at) => `CAST(${amounts[at]} AS DECIMAL(65,30)) + ${b} = ${add(amounts[at], b)}`);
    expect(await read(`SELECT ${checks.join(' AND ')} AS agrees`)).toEqual([[1]]);
  },
);

test('a FLOAT that is never compared keeps its digits for the server to round', async () => {
  const numbers = [0.1, 3.4028235e38, ...sample(fc.double({ min: 1e-30, max: 1e30, noNaN: true }), 100)];
  const { codec, store } = columns.column('FLOAT', { compared: false });
  expect(codec.encode(0.1)).toBe('0.1');
  expect((await store(numbers.map(codec.encode), '$v*1e0')).map(Number)).toEqual(numbers.map(Math.fround));
});

test('the quick reader of ISO times agrees with the general one', () => {
  const texts = ANYTHING.filter((value) => typeof value === 'string' && parseIso(value));
  expect(texts.length).toBeGreaterThan(50);
  expect(texts.map(parseIso)).toEqual(texts.map((text) => parseMoment(text, undefined)));
});
