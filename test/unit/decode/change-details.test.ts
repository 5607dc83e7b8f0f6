// What the change formats say about a change besides its row: its place in the log, and what the source left out.
import fc from 'fast-check';
import { positionOf } from '../../../functions/sink/cdc/position.ts';
import { decode, forAll } from './support.ts';

const PLACEHOLDER = '__debezium_unavailable_value';

const read = (message, format = 'debezium') => decode(message, { format })[0];
const debezium = (op, source, row = { id: 1 }) => ({ op, before: row, after: row, source });
const withSchema = (fields, payload) => ({
  schema: { fields: ['before', 'after'].map((field) => ({ field, type: 'struct', fields })) },
  payload,
});
const dms = (operation, metadata, data = { id: 1 }) => ({ data, metadata: { operation, ...metadata } });
const maxwell = (type, more) => ({ database: 'd', table: 't', type, ts: 1, data: { id: 1 }, ...more });

const binlog = (file, pos, row) => ({ connector: 'mysql', file: `bin.${file}`, pos, row });
const wal = (lastCommit, lsn) => ({ connector: 'postgresql', lsn, sequence: JSON.stringify([lastCommit, `${lsn}`]) });
const sqlServer = (commit, change, event_serial_no) => ({
  commit_lsn: `0000002a:${commit}`,
  change_lsn: change && `0000002a:${change}`,
  event_serial_no,
});
const redo = (commit_scn, scn, block, more = {}) => ({
  commit_scn,
  scn,
  rs_id: `0x00001c.${block}.0010`,
  ssn: 0,
  ...more,
});
const snapshotThen = (first, ...rest) => [debezium('r', first), ...rest.map((source) => debezium('u', source))];
const atDms = (address, record) => dms('update', { 'stream-position': address, 'transaction-record-id': record });

describe('positions', () => {
  test.each([
    [
      'MySQL',
      'debezium',
      snapshotThen(
        binlog('000009', 99, 0),
        binlog('000009', 99, 0),
        binlog('000009', 99, 9),
        binlog('000009', 99, 10),
        binlog('000009', 100, 0),
        binlog('999999', 4, 0),
        binlog('1000000', 4, 0),
      ),
    ],
    // The third transaction wrote before the second and committed after it. The last follows a restart.
    [
      'Postgres',
      'debezium',
      snapshotThen(
        wal(null, 900),
        wal(null, 900),
        wal('950', 999),
        wal('1010', 970),
        wal('1010', 1020),
        wal(null, 2n ** 60n),
      ),
    ],
    [
      'SQL Server',
      'debezium',
      snapshotThen(
        sqlServer('00000009:0003', null, null),
        sqlServer('0000000a:0005', '0000000a:0002', 1),
        sqlServer('0000000a:0005', '0000000a:0002', 2),
        sqlServer('00000010:0001', '00000009:0004', 1),
      ),
    ],
    [
      'Oracle',
      'debezium',
      snapshotThen(
        { scn: '98', commit_scn: null },
        redo('99', '97', '0000000f'),
        redo('99', '97', '00000010'),
        redo('100', '90', '00000001'),
      ),
    ],
    [
      'DMS from MySQL',
      'dms',
      [
        dms('load'),
        atDms('log.000007:999:0:1100:42:log.000007:800', 9),
        atDms('log.000007:999:0:1100:42:log.000007:800', 10),
        atDms('log.000007:1000:0:1200:43:log.000007:900', 1),
        atDms('log.000010:4:0:90:44:log.000010:4', 1),
      ],
    ],
    [
      'DMS from Postgres',
      'dms',
      [
        dms('load'),
        atDms('00000002/0C0000F8.9.00000002/0C0000F8', 1),
        atDms('00000002/0C0000F8.10.00000002/0C000200', 2),
        atDms('0000000A/00000010.3.0000000A/00000010', 1),
      ],
    ],
    [
      'Maxwell',
      'maxwell',
      [
        maxwell('bootstrap-insert'),
        maxwell('insert', { position: 'm.000001:99', xoffset: 9 }),
        maxwell('insert', { position: 'm.000001:99', xoffset: 10 }),
        maxwell('insert', { position: 'm.000001:99', commit: true }),
        maxwell('insert', { position: 'm.000001:100', xoffset: 0 }),
      ],
    ],
  ])('%s: they sort as the log does', (_, format, messages) => {
    const asJson = (message) =>
      JSON.stringify(message, (_, value) => (typeof value === 'bigint' ? `#${value}` : value)).replace(
        /"#(\d+)"/,
        '$1',
      );
    const positions = messages.map((message) => read(asJson(message), format).change.position);
    for (const position of positions) expect(position).toMatch(/^[\da-z.]{1,128}$/);
    expect([...new Set(positions)].sort()).toEqual(positions);
  });

  test('any two lists of numbers sort as their positions do', () => {
    const list = fc.array(fc.oneof(fc.bigInt(0n, 11n), fc.bigInt(0n, 2n ** 64n)), { minLength: 3, maxLength: 3 });
    forAll(list, list, (a, b) => {
      const at = a.findIndex((number, index) => number !== b[index]);
      expect(positionOf(...a) < positionOf(...b)).toBe(at >= 0 && a[at] < b[at]);
    });
  });

  test.each([
    ['debezium', debezium('u', { connector: 'mysql', file: '', pos: 0, row: 0 })],
    ['debezium', debezium('u', binlog('000001', -52, 0))],
    ['debezium', debezium('u', { lsn: 'x'.repeat(200) })],
    ['dms', dms('update', { timestamp: '2026-01-01T00:00:00Z' })],
    ['maxwell', maxwell('update', { xid: 7, xoffset: 1 })],
  ])('%s: none is made up for %j', (format, message) => {
    expect(read(message, format).change.position).toBeUndefined();
  });
});

test.each([
  ['MySQL', binlog('000001', 70, 1), binlog('000001', 70, 1), binlog('000001', 70, 2)],
  ['Postgres', wal('5', 70), wal('5', 70), wal('5', 78)],
  ['SQL Server', sqlServer('9:9', '9:2', 1), sqlServer('9:9', '9:2', 2), sqlServer('9:9', '9:3', 1)],
  ['Oracle', redo('9', '8', '01'), redo('9', '8', '01'), redo('9', '8', '02')],
  ['Oracle by row', { scn: '8', row_id: 'AAB' }, { scn: '8', row_id: 'AAB' }, { scn: '8', row_id: 'AAC' }],
  ['two servers', { ...wal('5', 70), name: 'a' }, { ...wal('5', 70), name: 'a' }, { ...wal('5', 70), name: 'b' }],
])('%s: only the two halves of a key change share a log entry', (_, deleted, created, unrelated) => {
  const { logEntry } = read(debezium('d', deleted)).details;
  expect(logEntry).toEqual(expect.any(String));
  expect(read(debezium('c', created)).details.logEntry).toBe(logEntry);
  expect(read(debezium('c', unrelated)).details.logEntry).not.toBe(logEntry);
});

test.each([
  { connector: 'mysql', ts_ms: 1 },
  { file: 'bin.000001', pos: 70 },
  binlog('000001', 0, 0),
  { scn: '8', commit_scn: '9', txId: 'a' },
  redo('9', '8', '01', { version: '1.9.7.Final' }),
  sqlServer('9:9', null, null),
])('%j does not name one log entry', (source) => {
  expect(read(debezium('d', source)).details.logEntry).toBeUndefined();
});

test('snapshots, full loads and bootstraps are marked', () => {
  const marks = [
    read(debezium('r', {})),
    read(debezium('c', { snapshot: 'last' })),
    read(dms('load'), 'dms'),
    read(maxwell('bootstrap-insert'), 'maxwell'),
    read(debezium('c', { snapshot: 'false' })),
    read(dms('insert'), 'dms'),
    read(maxwell('insert'), 'maxwell'),
  ].map(({ details }) => details.snapshot);
  expect(marks).toEqual([true, true, true, true, false, false, false]);
});

test('every form of the placeholder leaves both images, and is named', () => {
  const bytes = Buffer.from(PLACEHOLDER);
  const missing = {
    text: PLACEHOLDER,
    blob: bytes.toString('base64'),
    hex: bytes.toString('hex'),
    texts: [PLACEHOLDER],
    blobs: [bytes.toString('base64')],
    integers: [...bytes],
    uuids: ['b68a35a7-17ad-35b3-af2a-ae46edb4545a'],
    map: { [PLACEHOLDER]: PLACEHOLDER },
    json: JSON.stringify({ [PLACEHOLDER]: PLACEHOLDER }),
  };
  const real = { about: `see ${PLACEHOLDER}`, two: [PLACEHOLDER, 'x'], few: [95, 95], uuid: missing.uuids[0] };
  const { value, change, details } = read(debezium('u', {}, { ...missing, ...real }));
  expect([value, change.before, details.unavailable]).toEqual([real, real, Object.keys(missing)]);
});

test("a Postgres delete names what may be fillers, a column's default among them", () => {
  const fillers = {
    none: null,
    count: 0,
    text: '',
    flag: false,
    decimal: 'AA==',
    digits: '0.00',
    numeric: { scale: 0, value: 'AA==' },
    instant: '1970-01-01T00:00:00Z',
    day: '1970-01-01Z',
    clock: '00:00:00Z',
    interval: 'P0Y0M0DT0H0M0S',
    list: [],
    hstore: '{}',
    state: 'open',
  };
  const row = { id: 7, title: 'open', at: '1970-01-02T00:00:00Z', ...fillers };
  const deleteFrom = (connector) =>
    read(withSchema([{ field: 'state', default: 'open' }], debezium('d', { connector }, row)));
  expect(deleteFrom('postgresql').details.fillers).toEqual(Object.keys(fillers));
  expect(deleteFrom('postgresql').value).toEqual(row);
  expect(deleteFrom('mysql').details.fillers).toBeUndefined();
});

const logical = (name, parameters?) => ({ name: `io.debezium.${name}`, parameters });
const decimal = (scale, precision?) => ({
  name: 'org.apache.kafka.connect.data.Decimal',
  parameters: { scale, 'connect.decimal.precision': precision },
});

test.each([
  [logical('time.Date'), 'DATE'],
  [logical('time.IsoDate'), 'DATE'],
  [logical('time.MicroTime'), 'TIME(6)'],
  [logical('time.Timestamp'), 'DATETIME(3)'],
  [logical('data.Bits', { length: '12' }), 'BIT(12)'],
  [logical('data.Bits', { length: '1) NOT NULL' }), 'MEDIUMTEXT'],
  [{ type: 'string', ...logical('data.Json') }, 'JSON'],
  [{ type: 'string', ...logical('data.Enum') }, 'MEDIUMTEXT'],
  [decimal('2', '8'), 'DECIMAL(8,2)'],
  [decimal('-2', '5'), 'DECIMAL(7,0)'],
  [decimal('5', '3'), 'DECIMAL(5,5)'],
  [decimal('40', '1000'), 'DECIMAL(65,30)'],
  [decimal('2', 'many'), 'DECIMAL(65,30)'],
  [{ type: 'double' }, 'DOUBLE'],
  [{ type: 'novel' }, undefined],
])('a new column for %j is %s', (schema, type) => {
  const { details } = read(withSchema([{ field: 'v', ...schema }], debezium('c', {})));
  expect([details.columnType('v'), details.columnType('other')]).toEqual([type, undefined]);
});
