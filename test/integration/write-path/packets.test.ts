import { jest } from '@jest/globals';
import fc from 'fast-check';
import { deleteRow } from '../../../functions/sink/index.ts';
import { kinesisEvent } from '../../support/events.ts';
import { asUser } from '../../support/users.ts';
import { USERS, useRelayedSinks, users } from './support.ts';

const t = useRelayedSinks();
afterEach(() => jest.restoreAllMocks());

describe.each([false, true])('round trips of a warm batch, with proxy %s', (proxy) => {
  test.each([
    ['clean inserts', {}, [], 2],
    ['upserts', { mode: 'upsert' }, [], 2],
    ['inserts with a bad item', {}, [{ id: 'bad' }], 2],
    ['inserts with an ignored field', { unknownFields: 'ignore' }, [{ id: -1, name: '', more: 1 }], 2],
  ])('%s', async (_, options, more, trips) => {
    await t.db.run(USERS);
    const { send, trace } = await t.relayed({ ...options, database: { proxy } });
    await send(users(0, 1));
    expect(await trace([...users(1, 100), ...more])).toHaveLength(trips);
    expect(await t.rows('SELECT COUNT(*) FROM t WHERE id >= 0')).toEqual([['101']]);
  });

  test.each([
    ['updates', { mode: 'update' }, ({ id }) => ({ id, age: 99 }), [['100', '9900']]],
    ['partial upserts', { mode: 'upsert' }, ({ id }) => ({ id, age: 99 }), [['100', '9900']]],
    ['deletes with a foreign key', { map: deleteRow }, ({ id }) => ({ id }), [['0', null]]],
  ])('%s share a packet', async (_, options, itemOf, stored) => {
    await t.db.run(USERS, 'CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES t (id) ON DELETE CASCADE)');
    await t.sink({ name: 'filler' }).send(users(0, 100));
    const { send, trace } = await t.relayed({ ...options, database: { proxy } });
    await send(['']);
    expect(await trace(users(0, 100).map(itemOf))).toHaveLength(2);
    expect(await t.rows('SELECT COUNT(*), SUM(age) FROM t')).toEqual(stored);
  });
});

test.each([
  ['a user who may not lock the table', {}, 'SELECT, INSERT'],
  [
    'a route whose second table comes late',
    { table: { name: ({ id }) => (id < 99 ? 't' : 'u'), allow: ['*'] } },
    'ALL',
  ],
])('a warm batch takes two round trips for %s', async (_, options, rights) => {
  await t.db.run(USERS, 'CREATE TABLE u LIKE t');
  await t.sink({ name: 'makes the ledger' }).send(['']);
  await asUser(t.db, { t: rights }, async (database) => {
    const { send, trace } = await t.relayed({ ...options, database });
    await send([...users(0, 1), ...users(1000, 1)]);
    expect(await trace(users(1, 100))).toHaveLength(2);
  });
});

test('duplicates in mode ignore cost no round trips for a user who cannot see triggers', async () => {
  await t.db.run(USERS);
  await t.sink({ name: 'filler' }).send(users(0, 150));
  await asUser(t.db, { t: 'SELECT, INSERT, UPDATE' }, async (database) => {
    const { send, trace } = await t.relayed({ mode: 'ignore', database });
    await send(['']);
    const items = [...users(0, 160), ...users(150, 20).map(({ age, ...user }) => user)];
    expect((await trace(items)).length).toBeLessThanOrEqual(4);
  });
  expect(t.metrics()).toMatchObject({ RowsWritten: 20, RowsUnchanged: 160, DeadLetters: 0 });
  expect(await t.rows('SELECT COUNT(*), COUNT(age) FROM t')).toEqual([['170', '160']]);
});

test.each([
  ['large where there is no proxy', { loadData: false }, 60_000, 1_000_000],
  ['at most 16 KB through a proxy', { database: { proxy: true } }, 15_000, 16_000],
  [
    'as large as the option says through a proxy',
    { database: { proxy: true }, maxStatementBytes: 40_000 },
    39_000,
    40_000,
  ],
  ['as small as the option says without one', { maxStatementBytes: 5000 }, 4500, 5000],
])('packets are %s', async (_, options, min, max) => {
  await t.db.run(USERS);
  const requests = await (await t.relayed(options)).trace(users(0, 3000));
  const largest = Math.max(...requests.map(({ bytes }) => bytes));
  expect([largest > min, largest <= max, await t.count()]).toEqual([true, true, 3000]);
});

test('a redelivery runs nothing after its claim, and the next clean batches are quick again', async () => {
  await t.db.run('CREATE TABLE t (id INT)');
  const { deliver, requests, relay } = await t.relayed();
  const event = (from) => kinesisEvent([{ id: from }, { id: from + 1 }], { from });
  for (const from of [0, 0, 1, 3]) await deliver(event(from));
  requests.length = 0;
  await deliver(event(5));
  expect([requests.length, relay.errors(1048)]).toEqual([2, 1]);
  expect((await t.rows()).flat()).toEqual(['0', '1', '2', '3', '4', '5', '6']);
});

test('records that are already written fail nothing, though `map` would now stop at them', async () => {
  await t.db.run('CREATE TABLE t (id INT)');
  await t.sink({}).send([{ id: 1 }]);
  await t.sink({ map: async (row) => row }).send([{ id: 1 }]);
  expect(t.metrics()).toMatchObject({ RecordsDuplicate: 1, Retries: 0 });
});

test('a cold start takes at most twelve requests, the login among them', async () => {
  await t.db.run(USERS);
  await t.sink({ name: 'first' }).send(users(0, 1));
  const requests = await (await t.relayed()).trace(users(1, 100));
  expect(requests.length).toBeLessThanOrEqual(12);
  expect(await t.count()).toBe(101);
});

test('with joinStatements off, every statement goes alone', async () => {
  await t.db.run(USERS);
  const requests = await (await t.relayed({ joinStatements: false, mode: 'upsert' })).trace([...users(0, 9), 'bad']);
  expect([requests.filter(({ statements }) => statements.length > 1), await t.count()]).toEqual([[], 9]);
});

test.each(['capability', 1235, 1105, 'hang up'])(
  'a proxy that refuses joined statements by %s is got round for a while',
  async (joined) => {
    await t.db.run(USERS);
    const { send, trace } = await t.relayed({}, { refuse: { joined } });
    const joinedIn = async (from) =>
      (await trace(users(from, 5))).filter(({ statements }) => statements.length > 1).length;
    await send(users(0, 5));
    expect(t.log().fallbacks).toEqual({ separateStatements: expect.any(String) });
    expect(t.log().fallbacks.separateStatements).not.toMatch(/SHOW|SELECT|INSERT|ROLLBACK/);
    expect(await joinedIn(5)).toBe(0);
    const later = Date.now() + 11 * 60_000;
    jest.spyOn(Date, 'now').mockReturnValue(later);
    expect(await joinedIn(10)).toBeGreaterThan(0);
    expect([await t.count(), await t.reasons()]).toEqual([15, []]);
  },
);

test('no text ends its statement, in a value, a key, a partition key or a dead letter', async () => {
  await t.db.run(
    'CREATE TABLE t (id INT PRIMARY KEY, v TEXT CHARACTER SET utf8mb4)',
    'CREATE TABLE u (k VARBINARY(255) PRIMARY KEY, v TEXT CHARACTER SET utf8mb4)',
    'CREATE TABLE canary (n INT)',
  );
  const pieces = [
    "'",
    '"',
    '`',
    '\\',
    ';',
    '\0',
    '\n',
    '\x1a',
    '-- ',
    '#',
    '/*',
    '*/',
    '?',
    '¿',
    'ʼ',
    '縗',
    '😀',
    ');INSERT INTO canary VALUES (1);',
  ];
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 7 }), { seed: 15, numRuns: 600 });
  const outputs = [
    { table: 't', map: ({ id }) => ({ id }) },
    { table: 't', mode: 'update' },
    { table: 'u', mode: 'upsert', map: ({ v }) => ({ k: v, v }) },
  ];
  const items = texts.flatMap((v, id) => [
    { id, v },
    { id: `x${v}`, [v]: v },
  ]);
  const event = kinesisEvent(items);
  for (const [at, { kinesis }] of event.Records.entries()) kinesis.partitionKey = texts[at >> 1];
  await t.sink({ outputs }).deliver(event);
  expect((await t.rows('SELECT v FROM t ORDER BY id')).flat()).toEqual(texts);
  expect(new Set((await t.rows('SELECT v FROM u')).flat())).toEqual(new Set(texts));
  expect((await t.rows('SELECT partition_key FROM sink_dead_letters ORDER BY id')).flat()).toEqual(texts);
  expect(await t.count('canary')).toBe(0);
});

test('a statement that the sink gives up on does not go on running', async () => {
  await t.db.run('CREATE TABLE t (id INT PRIMARY KEY)', 'CREATE TABLE u (id INT)');
  const { send } = t.sink({});
  await send([{ id: 1 }]);
  await t.db.run('BEGIN', 'INSERT INTO t VALUES (2)');
  await expect(send([{ id: 2 }], { timeoutMs: 1500 })).rejects.toThrow('No answer');
  const running = () =>
    t.rows("SELECT INFO FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND INFO LIKE 'INSERT%'");
  for (let tries = 0; tries < 40 && (await running()).length > 0; tries++) await t.db.run('DO SLEEP(0.05)');
  expect(await running()).toEqual([]);
  await t.db.run('ROLLBACK');
  expect(await t.rows()).toEqual([['1']]);
});
