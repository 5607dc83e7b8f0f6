import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { jest } from '@jest/globals';
import fc from 'fast-check';
import { ExactNumber } from '../../../functions/sink/index.ts';
import { isLoad } from '../../support/relay.ts';
import { asUser } from '../../support/users.ts';
import { USERS, useRelayedSinks, users } from './support.ts';

// Before the fixture's own hook, which closes the connection.
afterEach(() => (wasAllowed === '1' ? undefined : t.db.run('SET GLOBAL local_infile = 0')));
const t = useRelayedSinks();
afterEach(() => jest.restoreAllMocks());

const loadsIn = (requests) => requests.filter(({ statements }) => statements.some(isLoad)).length;

// MySQL's default is off, and only the whole server has the setting.
let wasAllowed: string;
beforeEach(async () => {
  [[wasAllowed]] = await t.rows('SELECT @@local_infile');
  if (wasAllowed !== '1') await t.db.run('SET GLOBAL local_infile = 1');
});

test('a large run of plain inserts is one load, and bad items beside it are kept', async () => {
  await t.db.run(USERS);
  const items = users(0, 3000).map((user) => (user.id % 1000 === 500 ? { ...user, age: 'old' } : user));
  const requests = await (await t.relayed()).trace(items);
  expect([loadsIn(requests), requests.some(({ sql }) => sql.includes('INSERT INTO `t`'))]).toEqual([1, false]);
  expect(t.metrics()).toMatchObject({ RowsWritten: 2997, DeadLetters: 3, Retries: 0 });
  expect(await t.count()).toBe(2997);
});

test.each([
  ['through a proxy', { database: { proxy: true } }, []],
  ['when it is switched off', { loadData: false }, []],
  ['for upserts', { mode: 'upsert' }, []],
  ['into a table with a trigger', {}, ['CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.age = 1']],
])('there is no load %s', async (_, options, setup) => {
  await t.db.run(USERS, ...setup);
  expect([loadsIn(await (await t.relayed(options)).trace(users(0, 3000))), await t.count()]).toEqual([0, 3000]);
});

test.each([
  ['a duplicate', { id: 7 }, 'Duplicate entry'],
  ['a NULL', { name: null }, 'cannot be null'],
  ['a missing parent', { age: 90 }, 'foreign key'],
])('%s undoes the load, and INSERT is used for a while', async (_, fault, reason) => {
  await t.db.run(
    'CREATE TABLE ages (age INT PRIMARY KEY)',
    `INSERT INTO ages VALUES ${users(0, 90).map(({ id }) => `(${id})`)}`,
  );
  await t.db.run(USERS, 'ALTER TABLE t ADD FOREIGN KEY (age) REFERENCES ages (age)');
  const { trace } = await t.relayed();
  expect(loadsIn(await trace(users(0, 3000).map((user) => (user.id === 2000 ? { ...user, ...fault } : user))))).toBe(1);
  expect([await t.count(), await t.reasons()]).toEqual([2999, [expect.stringContaining(reason)]]);
  expect(t.log().fallbacks).toEqual({ noLoadData: expect.stringContaining('warning') });
  expect(loadsIn(await trace(users(3000, 3000)))).toBe(0);
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 11 * 60_000);
  expect(loadsIn(await trace(users(6000, 3000)))).toBe(1);
  expect([await t.count(), t.log().fallbacks]).toEqual([8999, undefined]);
});

test.each(['capability', 1148, 'hang up'])('a proxy that refuses loads by %s is got round', async (loadData) => {
  await t.db.run(USERS);
  const { send, trace } = await t.relayed({}, { refuse: { loadData } });
  await send(users(0, 3000));
  expect([loadsIn(await trace(users(3000, 3000))), await t.count(), await t.reasons()]).toEqual([0, 6000, []]);
});

test('a server that asks for a file gets the rows', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'sink-load-'));
  try {
    const askForFile = join(folder, 'private.txt');
    writeFileSync(askForFile, 'not for the server');
    await t.db.run(USERS);
    const uploads = [];
    await (await t.relayed({}, { askForFile, onUpload: (data) => uploads.push(data) })).send(users(0, 3000));
    expect(Buffer.concat(uploads).toString()).toBe(
      users(0, 3000)
        .map(({ id, name, age }) => `${id},'${name}',${age}\n`)
        .join(''),
    );
  } finally {
    rmSync(folder, { recursive: true });
  }
});

test('a connection cut in the middle of a load changes nothing', async () => {
  await t.db.run(USERS.replace(' PRIMARY KEY', ''));
  const { relay, send } = await t.relayed();
  const cut = relay.holdLoad(50_000).then(({ link }) => link.cut());
  await Promise.all([send(users(0, 3000)), cut]);
  expect(await t.rows('SELECT COUNT(*), COUNT(DISTINCT id) FROM t')).toEqual([['3000', '3000']]);
});

test('rows that a load cannot take follow it in order, and absent fields take their defaults', async () => {
  await t.db.run(USERS, 'ALTER TABLE t ADD n INT DEFAULT 5');
  const items = users(0, 4000).map(({ age, ...user }) => ({
    ...user,
    ...(user.id % 2 === 0 && { age }),
    ...(user.id !== 3000 && { n: 1 }),
  }));
  expect(loadsIn(await (await t.relayed()).trace([...items, { id: 5, name: 'again' }]))).toBeGreaterThan(0);
  expect(await t.rows('SELECT COUNT(*), COUNT(age), SUM(n) FROM t')).toEqual([['4000', '2000', '4004']]);
  expect(await t.reasons()).toEqual([expect.stringContaining("Duplicate entry '5'")]);
});

test('a warm load takes two requests, and does not commit on a table that has changed', async () => {
  await t.db.run(USERS);
  const { send, trace } = await t.relayed();
  await send(users(0, 1));
  expect(await trace(users(1, 3000))).toHaveLength(2);
  await t.db.run('ALTER TABLE t MODIFY age BIT(16)');
  await send(users(3001, 3000));
  expect(await t.rows('SELECT COUNT(*), MAX(age + 0) FROM t')).toEqual([['6001', '89']]);
});

test('a JSON number that needs an expression is not loaded as its text', async () => {
  await t.db.run(USERS, 'ALTER TABLE t ADD j JSON');
  const items = users(0, 3000).map((user) => JSON.stringify({ ...user, j: [user.id] }));
  items[2500] = items[2500].replace('[2500]', '[0.12345678901234567890123]');
  expect(loadsIn(await (await t.relayed()).trace(items))).toBeGreaterThan(0);
  expect([await t.rows('SELECT j FROM t WHERE id = 2500'), t.metrics().Retries]).toEqual([
    [['[0.12345678901234567890123]']],
    0,
  ]);
});

describe('a load and both forms of INSERT store the same bytes', () => {
  const text = fc.string({ unit: fc.constantFrom(...`aé"',;\\\0\n\r\t \x1aN`, 'NULL', '\\N'), maxLength: 5 });
  const decimal = fc
    .tuple(fc.bigInt(-(10n ** 30n), 10n ** 30n), fc.bigInt(0n, 10n ** 32n))
    .map(([a, b]) => new ExactNumber(`${a}.${b}`));
  const double = (max) =>
    fc.oneof(
      fc.double({ min: -max, max, noNaN: true }),
      fc.integer().map((n) => n / 1000),
    );
  const date = (min, max) => fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
  const anyDate = date('0001-01-02', '9999-12-30');
  const time = fc
    .tuple(fc.integer({ min: -800, max: 800 }), fc.integer({ min: 10, max: 59 }), fc.nat(999_999))
    .map(([h, m, us]) => `${h}:${m}:${m}.${us}`);
  const bytes = fc.uint8Array({ maxLength: 4 });
  const LOADED = {
    TINYINT: fc.oneof(fc.integer({ min: -128, max: 127 }), fc.boolean()),
    'INT(6) ZEROFILL': fc.nat(),
    BIGINT: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    'BIGINT UNSIGNED': fc.bigInt(0n, 2n ** 64n - 1n),
    'DECIMAL(65,30)': decimal,
    'DECIMAL(12,2)': double(1e9),
    FLOAT: double(3e38).filter((n) => n === 0 || Math.abs(n) > 1e-37),
    'FLOAT(12,2)': fc.integer().map((n) => n / 1000),
    DOUBLE: double(1e308),
    'CHAR(20)': text,
    'VARCHAR(20) CHARACTER SET latin1': text,
    'VARCHAR(20) CHARACTER SET utf16': text,
    'TEXT CHARACTER SET utf8mb4': fc.oneof(text, fc.string({ unit: 'binary' })),
    DATE: anyDate.map((each) => each.toISOString().slice(0, 10)),
    DATETIME: fc.oneof(
      anyDate,
      anyDate.map((each) => each.toISOString()),
    ),
    'DATETIME(6)': anyDate.map((each) => each.toISOString()),
    'TIMESTAMP(3)': date('1971-01-01', '2037-01-01'),
    'TIME(6)': time,
    "ENUM('2','1','NULL','a,b','')": fc.constantFrom('1', '2', 'NULL', 'a,b', ''),
    "SET('2','1','x')": fc.subarray(['2', '1', 'x']),
    JSON: fc.dictionary(text, fc.oneof(text, fc.integer(), fc.boolean())),
  };
  const IN_MARIADB = { UUID: fc.uuid({ version: 4 }), INET6: fc.constantFrom('::1', '2001:db8::ff') };
  const INSERTED = {
    'BIT(9)': fc.nat(511),
    YEAR: fc.constantFrom(0, 1901, 2155),
    'BINARY(4)': bytes,
    BLOB: bytes,
    POINT: fc.constant('POINT(1 2)'),
  };

  async function storeBothWays(types, expectedLoads) {
    const columns = Object.keys(types).map((type, at) => `c${at} ${type} NULL`);
    const row = fc.record(Object.fromEntries(Object.values(types).map((values, at) => [`c${at}`, fc.option(values)])));
    const rows = fc.sample(row, { seed: 3, numRuns: 700 });
    const shown = Object.keys(types).map((type, at) =>
      /^(FLOAT|DOUBLE)/.test(type) ? `c${at} + 0e0` : `HEX(CAST(c${at} AS BINARY))`,
    );
    const stored = [];
    for (const loadData of [true, false]) {
      await t.db.run('DROP TABLE IF EXISTS t', `CREATE TABLE t (id INT PRIMARY KEY, pad TEXT, ${columns})`);
      const { trace } = await t.relayed({
        name: `load-${loadData}`,
        loadData,
        map: ({ id }) => ({ id, pad: '.'.repeat(200), ...rows[id] }),
      });
      expect(loadsIn(await trace(rows.map((_, id) => ({ id }))))).toBe(loadData ? expectedLoads : 0);
      expect([t.metrics().Retries, await t.reasons()]).toEqual([0, []]);
      stored.push(await t.rows(`SELECT ${shown} FROM t ORDER BY id`));
    }
    // After a duplicate, `ignore` takes its values from a SELECT for a user who cannot see triggers.
    await t.db.run('DELETE FROM t WHERE id > 0');
    await asUser(t.db, { t: 'SELECT, INSERT' }, (database) =>
      t.sink({ mode: 'ignore', database, map: ({ id }) => ({ id, ...rows[id] }) }).send(rows.map((_, id) => ({ id }))),
    );
    expect(await t.rows(`SELECT ${shown} FROM t ORDER BY id`)).toEqual(stored[1]);
    expect(stored[0]).toHaveLength(rows.length);
    expect(stored[0]).toEqual(stored[1]);
  }

  test('for the types that a load takes', () => storeBothWays({ ...LOADED, ...(t.db.isMariaDb && IN_MARIADB) }, 1));

  test.each(Object.keys(INSERTED))('%s goes by INSERT', (type) => storeBothWays({ [type]: INSERTED[type] }, 0));
});
