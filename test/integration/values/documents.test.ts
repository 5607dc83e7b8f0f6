import { ExactNumber } from '../../../functions/sink/base/exact-number.ts';
import { useColumns } from './support.ts';

const columns = useColumns(({ isMariaDb }) => [
  'JSON',
  'GEOMETRY',
  'POINT',
  ...(isMariaDb ? ['UUID', 'INET4', 'INET6'] : []),
]);

// The servers space a document differently.
const COMPACT = { shown: "REPLACE($v, ' ', '')" };

test('JSON takes values and JSON text', () =>
  // biome-ignore format: a table
  columns.expectExamples('JSON', [
    [{ a: [1, null, "it's\\🚀"] }, '{"a":[1,null,"it\'s\\\\🚀"]}'], ['{"a": true}', '{"a":true}'], ['"text"', '"text"'], [1.5, '1.5'], [false, 'false'],
    [null, null], ['null', 'null'], [new Map([['a', new Set([1])]]), '{"a":[1]}'], [Buffer.from('[1]'), '[1]'], [['\\ud800'], '["\\\\ud800"]'],
    ['text', /is not JSON text/], ['{"a":', /is not JSON text/], ['', /is not JSON text/], [{ a: Number.NaN }, /cannot hold NaN/],
    [{ a: Promise.resolve(1) }, /cannot hold a promise/], [[Object(1), Uint8Array.of(255).buffer], '[1,"/w=="]'],
    [{ a: '\ud800' }, /surrogate/], ['{"\\udc00":1}', /surrogate/],
  ], COMPACT));

test('JSON keeps every digit', () => {
  const long = '12345678901234567890.123456789';
  // biome-ignore format: a table
  return columns.expectExamples('JSON', [
    [{ 'a"\'.b': [0, new ExactNumber(long)] }, `{"a\\"'.b":[0,${long}]}`], [`{"":{"n":-${long}}}`, `{"":{"n":-${long}}}`], [new ExactNumber(long), long],
    [[2n ** 64n - 1n, 2n ** 64n, -(2n ** 63n) - 1n], '[18446744073709551615,18446744073709551616,-9223372036854775809]'],
    [[0.9999999999999999, 394330.42000000004, 0.30000000000000004], '[0.9999999999999999,394330.42000000004,0.30000000000000004]'],
    [['12345678901234567890'], '["12345678901234567890"]'],
    [`[${'7'.repeat(70)}]`, columns.db.isMariaDb ? `[${'7'.repeat(70)}]` : /more digits than MySQL's JSON keeps/],
  ], COMPACT);
});

describe('JSON with numbers that MySQL would change', () => {
  const floats = (count) => Array.from({ length: count }, (_, at) => Math.sin(at + 1));
  const nested = (depth, value) => (depth === 0 ? value : { before: 1, value: nested(depth - 1, value) });
  const LONG = '0.12345678901234568';

  test.each([
    ['an array', floats(5000)],
    ['an object', { ...floats(5000) }],
    ['an array in which they alternate with other values', floats(5001).flatMap((float, at) => [float, [at]])],
    ['objects in an array', floats(5000).map((float, at) => ({ at, float }))],
    ['an array below long names', { ['k'.repeat(1000)]: nested(25, floats(5000)) }],
  ])('%s is stored exactly, by SQL that grows only as the document does', async (_, value) => {
    const { codec, store } = columns.column('JSON');
    const literal = codec.encode(value);
    expect(literal.length).toBeLessThan(3 * JSON.stringify(value).length);
    // For each number that this function sets, MySQL searches the whole array or object.
    expect(literal).not.toContain('JSON_SET');
    expect(JSON.parse((await store([literal]))[0])).toEqual(value);
  });

  test('the other values, odd names and repeated names are stored as they are without such a number', async () => {
    const { codec, store } = columns.column('JSON');
    const names = ['', 'a', 'A', '\\u0061', 'a ', '\\u0000', '__proto__', '1', '*', "'", '\\"', '\\\\', '🚀'];
    const documents = (number) => [
      `[1.0, -0.0, 1e2, ${number}, "1", null, [], {}, [[${number}], 2], 18446744073709551615]`,
      `{${names.map((name, at) => `"${name}":[${at},${number}]`)}}`,
      `{"a":${number},"a":[1],"b":[1],"b":[${number}],"c":{"x":${number}},"d":1.0,"c":{"y":${number}}}`,
    ];
    const short = await store(documents('0.625').map(codec.encode));
    expect(await store(documents(LONG).map(codec.encode))).toEqual(short.map((text) => text.replaceAll('0.625', LONG)));
  });
});

// Without its SRID, MySQL too prints the longitude first.
const AS_WKT = { shown: "CONCAT(ST_SRID($v), ';', REPLACE(ST_AsText(ST_GeomFromWKB(SUBSTRING($v, 5))), '),(', ','))" };
const RING = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 0],
];

test('spatial columns take WKT, GeoJSON and WKB', () =>
  // biome-ignore format: a table
  columns.expectExamples('GEOMETRY', [
    ['point (1 -2.5)', '0;POINT(1 -2.5)'], ['SRID=4326;POINT(120 30)', '4326;POINT(120 30)'],
    ['MULTIPOLYGON(((0 0,1 0,1 1,0 0)))', '0;MULTIPOLYGON(((0 0,1 0,1 1,0 0)))'],
    ['GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(0 0, 1 1))', '0;GEOMETRYCOLLECTION(POINT(1 1),LINESTRING(0 0,1 1))'],
    [{ type: 'Point', coordinates: [120, 30] }, '4326;POINT(120 30)'],
    [JSON.stringify({ type: 'Polygon', coordinates: [RING] }), '4326;POLYGON((0 0,1 0,1 1,0 0))'],
    ...[['urn:ogc:def:crs:EPSG::3857', '3857;POINT(10 20)'], ['EPSG:4269', '4269;POINT(10 20)'], ['urn:ogc:def:crs:OGC:1.3:CRS84', '4326;POINT(10 20)'], ['local', /no EPSG code/]]
      .map(([name, result]) => [{ type: 'Point', coordinates: [10, 20], crs: { type: 'name', properties: { name } } }, result]),
    [{ wkb: 'AQEAAAAAAAAAAADwPwAAAAAAAPA/', srid: null }, '0;POINT(1 1)'],
    [Buffer.from('0020000001000010e63ff00000000000004000000000000000', 'hex'), '4326;POINT(1 2)'],
    ['POINT(1)', /not WKT/], ['POINT(1 2) x', /not WKT/], ['POINT(1 2 3)', /not WKT/], ['POINT(1 2, 3 4)', /two numbers/], [`POINT${'('.repeat(1e5)}`, /not WKT/],
    ['LINESTRING(0 0)', /too few points/], ['POLYGON((0 0,1 0,1 1,0 1))', /does not end where it starts/],
    [{ type: 'Point', coordinates: [30, 120] }, /not a longitude and a latitude/], [{ type: 'Point', coordinates: [1, 2, 3] }, /two numbers/],
    [Buffer.from('0102000000ffffffff', 'hex'), /not WKB/], [5, /give GeoJSON, WKT or WKB/],
  ], AS_WKT));

test('both spellings of MULTIPOINT are one shape, and a column takes only its own kind', async () => {
  const spellings = ['MULTIPOINT(1 2,3 4)', 'MULTIPOINT((1 2),(3 4))'];
  await columns.expectExamples(
    'GEOMETRY',
    spellings.map((text) => [text, '4']),
    { shown: 'ST_Y(ST_GeometryN($v, 2))' },
  );
  await columns.expectExamples('POINT', [['LINESTRING(0 0,1 1)', /is not a point: it is a linestring/]], AS_WKT);
});

test('UUID and INET, where the server has them', async () => {
  expect(columns.types.includes('UUID')).toBe(columns.db.isMariaDb);
  if (!columns.db.isMariaDb) return;
  const uuid = '123e4567-e89b-12d3-a456-426614174000';
  const hex = uuid.replaceAll('-', '');
  await columns.expectExamples('UUID', [
    [uuid.toUpperCase(), uuid],
    [hex, uuid],
    [Buffer.from(hex, 'hex'), uuid],
    ['123', /not a UUID/],
  ]);
  await columns.expectExamples('INET4', [
    ['192.0.2.1', '192.0.2.1'],
    ['::1', /not an IPv4 address/],
  ]);
  await columns.expectExamples('INET6', [
    ['2001:DB8:0::1', '2001:db8::1'],
    ['192.0.2.1', '::ffff:192.0.2.1'],
    ['fe80::1%a', /not an IP address/],
  ]);
});
