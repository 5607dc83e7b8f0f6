import { gzipSync } from 'node:zlib';
import { kinesisEvent } from '../../support/events.ts';
import { startRelay } from '../../support/relay.ts';
import { asUser } from '../../support/users.ts';
import { containing, useRows } from './support.ts';

const t = useRows();
const ids = (...list) => list.map((id) => ({ id }));
const onInsert = (body, when = 'AFTER') => `CREATE TRIGGER g ${when} INSERT ON t FOR EACH ROW ${body}`;

describe('an unknown error', () => {
  beforeEach(() =>
    t.create(
      'id INT PRIMARY KEY',
      onInsert("IF NEW.id < 0 THEN SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 9876, MESSAGE_TEXT = 'odd'; END IF"),
    ),
  );

  test('blames an item that fails while others are written', async () => {
    await t.sink({}).send(ids(-1, 2, -3));
    expect([await t.brief(), await t.reasons()]).toEqual(['2', containing('odd', 'odd')]);
  });

  test.each([
    ['in an earlier transaction', 1, [1, -2]],
    ['in a later transaction', 2, [-1, -2, -3, -4, -5, 6, 7, -8]],
    ['after hundreds that fail', undefined, [...Array.from({ length: 300 }, (_, at) => -1 - at), 1]],
  ])('takes as evidence an item that is written %s', async (_, commitEvery, list) => {
    await t.sink({ commitEvery }).send(ids(...list));
    const good = list.filter((id) => id > 0);
    expect([await t.brief(), (await t.reasons()).length]).toEqual([good.join(', '), list.length - good.length]);
  });

  test('takes no evidence from an attempt that was rolled back', async () => {
    await t.db.run(
      'CREATE TABLE rates (n INT)',
      'INSERT INTO rates VALUES (1)',
      'CREATE TRIGGER h BEFORE INSERT ON t FOR EACH ROW SET NEW.id = NEW.id * (SELECT n FROM rates)',
    );
    const relay = await startRelay(t.db.url);
    const breaking = relay
      .hold('before', (sql) => /^INSERT INTO `t`.*\(400\)/.test(sql))
      .then(async ({ link }) => {
        await t.db.run('INSERT INTO rates VALUES (2)');
        link.resume();
      });
    const sending = t.sink({ database: { url: relay.url } }).send(ids(...Array(401).keys()));
    const failure = await t.failureOf(Promise.all([sending, breaking]).finally(() => relay.close()));
    expect(failure).toMatch('more than 1 row');
  });

  test('blames nobody when no transaction of the batch writes anything', async () => {
    expect(await t.failureOf(t.sink({ commitEvery: 1 }).send(ids(-1, -2, -3)))).toMatch('odd');
  });

  test('blames nobody when nothing is written', async () => {
    expect(await t.failureOf(t.sink({}).send(ids(-1, -2)))).toMatch('odd');
  });
});

describe.each(['insert', 'ignore', 'upsert'])('in mode %s', (mode) => {
  test.each([
    ['leaves out a required column', 'INSERT INTO log (k) VALUES (NEW.id)', 'who'],
    ['writes a variable that is not set', 'INSERT INTO log VALUES (NEW.id, @nobody)', 'who'],
    ['writes the same key every time', "INSERT INTO log VALUES (900, 'x')", '900'],
    ['writes to a missing table', 'INSERT INTO gone VALUES (1)', 'gone'],
  ])('a trigger that %s blames nobody', async (_, body, message) => {
    await t.create(
      'id INT PRIMARY KEY, who CHAR(1), note CHAR(1)',
      'CREATE TABLE log (k INT PRIMARY KEY, who CHAR(1) NOT NULL)',
      "INSERT INTO log VALUES (900, 'x')",
      onInsert(body),
    );
    const items = [1, 2, 3].map((id) => ({ id, who: 'w' }));
    expect(await t.failureOf(t.sink({ mode }).send(items))).toMatch(message);
  });

  t.scenario("a value of the item's that a trigger cannot store is a dead letter, even alone", {
    before: ['CREATE TABLE log (k INT PRIMARY KEY)'],
    table: 'id INT PRIMARY KEY, code INT',
    after: [onInsert('INSERT INTO log VALUES (NEW.code * 2)')],
    options: { mode },
    batches: [[{ id: 1, code: 7 }], [{ id: 2, code: 7 }], [{ id: 3, code: null }], [{ id: 4 }]],
    rows: '1 7',
    reasons: ["Duplicate entry '14'", 'cannot be null', 'cannot be null'],
  });
});

test('a missing right blames nobody', async () => {
  await t.create('id INT PRIMARY KEY');
  await t.sink({ name: 'first' }).send(ids(1));
  const sending = asUser(t.db, { t: 'SELECT' }, (database) => t.sink({ database }).send(ids(2, 3)));
  expect(await t.failureOf(sending)).toMatch('INSERT command denied');
});

t.scenario('ignore passes over its own duplicates on any key, and fires no trigger for them', {
  before: ['CREATE TABLE log (id INT PRIMARY KEY)'],
  table: 'id INT PRIMARY KEY, tag CHAR(1) UNIQUE',
  after: [
    onInsert('INSERT INTO log VALUES (NEW.id)', 'BEFORE'),
    'CREATE TRIGGER h BEFORE UPDATE ON t FOR EACH ROW INSERT INTO log VALUES (-NEW.id)',
  ],
  options: { mode: 'ignore' },
  items: [
    [1, 'a'],
    [1, 'b'],
    [2, 'a'],
    [3, 'c'],
  ].map(([id, tag]) => ({ id, tag })),
  query: 'SELECT * FROM log LEFT JOIN t USING (id) ORDER BY 1',
  rows: '1 a, 3 c',
});

test('ignore fires no trigger for a duplicate, even one that the user may not see', async () => {
  await t.create(
    'id INT PRIMARY KEY, revision INT NOT NULL DEFAULT 0',
    'CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.revision = OLD.revision + 1',
  );
  await t.sink({ name: 'first' }).send(ids(1));
  await asUser(t.db, { t: 'SELECT, INSERT, UPDATE' }, (database) =>
    t.sink({ mode: 'ignore', database }).send(ids(1, 2, 2)),
  );
  expect([await t.brief(), await t.reasons()]).toEqual(['1 0, 2 0', []]);
  expect(t.metrics()).toMatchObject({ RowsWritten: 1, RowsUnchanged: 2 });
});

test('nor for one that the user could see until the right was revoked', async () => {
  await t.create(
    'id INT PRIMARY KEY, revision INT NOT NULL DEFAULT 0',
    'CREATE TRIGGER g BEFORE UPDATE ON t FOR EACH ROW SET NEW.revision = OLD.revision + 1',
  );
  await t.sink({ name: 'first' }).send(['']);
  await asUser(t.db, { t: 'SELECT, INSERT, UPDATE, TRIGGER' }, async (database) => {
    const { send } = t.sink({ mode: 'ignore', database });
    await send(ids(1));
    await t.db.run(`REVOKE TRIGGER ON t FROM '${database.user}'@'%', '${database.user}'@'localhost'`);
    await send(ids(1));
  });
  expect(await t.brief()).toBe('1 0');
});

describe('maxDeadLetters', () => {
  beforeEach(() => t.create('id INT PRIMARY KEY'));

  test("counts the server's refusals too, and allows just that many in each batch", async () => {
    const sink = t.sink({ maxDeadLetters: 2 });
    expect(await t.failureOf(sink.send(ids(1, 1, 'x', 'y')))).toMatch('maxDeadLetters');
    await sink.send(ids(2, 2, 'x'));
    await sink.send(ids(3, 3, 'x'));
    expect([await t.brief(), (await t.reasons()).length]).toEqual(['2, 3', 4]);
  });

  test('stops a small record of many bad lines', async () => {
    const record = gzipSync('{"id":"x"}\n'.repeat(20_000));
    expect(await t.failureOf(t.sink({ maxDeadLetters: 1500 }).send([{ id: 1 }, record]))).toMatch('maxDeadLetters');
    expect(await t.brief()).toBe('');
  });

  test('counts across the transactions of a batch', async () => {
    await t
      .sink({ maxDeadLetters: 1, commitEvery: 2 })
      .send(ids(1, 'x', 2, 'y'))
      .catch(() => {});
    expect([await t.brief(), (await t.reasons()).length]).toEqual(['1', 1]);
  });

  test('does not count what an earlier delivery kept', async () => {
    await t.sink({}).send(ids('x', 'y'));
    await t.sink({ maxDeadLetters: 0 }).deliver(kinesisEvent(ids('x', 'y', 1)));
    expect(await t.brief()).toBe('1');
  });

  test('does not count items that fit the table as it is now', async () => {
    const sink = t.sink({ maxDeadLetters: 0 });
    await sink.send(ids(1));
    await t.db.run('ALTER TABLE t ADD n INT');
    await sink.send([{ id: 2, n: 5 }]);
    expect(await t.brief()).toBe('1 NULL, 2 5');
  });
});
