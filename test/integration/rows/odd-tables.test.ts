// Tables whose definitions or stored rows make an ordinary statement fail.
import { startRelay } from '../../support/relay.ts';
import { asUser } from '../../support/users.ts';
import { containing, useRows } from './support.ts';

const t = useRows();

describe.each([
  ['INT', 1],
  ['TEXT', 'a'],
])('a nullable %s column whose default was dropped', (type, v) => {
  beforeEach(() => t.create(`id INT PRIMARY KEY, v ${type} NULL, pad TEXT`, 'ALTER TABLE t ALTER v DROP DEFAULT'));

  test.each(['insert', 'ignore', 'upsert'])('is NULL where an item lacks it, in mode %s', async (mode) => {
    await t.sink({ mode }).send([{ id: 1 }, { id: 2, v }, { id: 3 }]);
    expect([await t.brief('SELECT id, v FROM t'), await t.reasons()]).toEqual([`1 NULL, 2 ${v}, 3 NULL`, []]);
  });

  test('keeps its value where an upsert lacks it', async () => {
    await t.sink({ mode: 'upsert' }).send([
      { id: 1, v },
      { id: 1, pad: 'p' },
    ]);
    expect(await t.brief()).toBe(`1 ${v} p`);
  });

  test('is NULL in a batch that is large enough for a load', async () => {
    await t.sink({}).send(Array.from({ length: 1000 }, (_, id) => ({ id, pad: '.'.repeat(200) })));
    expect([await t.brief('SELECT COUNT(*), COUNT(v) FROM t'), t.metrics().Retries]).toEqual(['1000 0', 0]);
  });
});

test.each([
  ['increment', 'TEXT', 12, 1800, 'COMPACT', '2'],
  ['upsert', 'TEXT', 12, 1800, 'COMPACT', '1'],
  ['increment', 'VARCHAR(60)', 150, 60, 'DYNAMIC', '2'],
])('in mode %s, a row of %s that is too large is not merged away', async (mode, type, count, length, format, n) => {
  const names = Array.from({ length: count }, (_, at) => `c${at}`);
  await t.db.run(
    'SET innodb_strict_mode = 0',
    `CREATE TABLE t (id INT PRIMARY KEY, n INT NOT NULL, ${names.map((name) => `${name} ${type}`)}) ROW_FORMAT=${format}`,
  );
  const item = (size) => ({ id: 1, n: 1, ...Object.fromEntries(names.map((name) => [name, 'x'.repeat(size)])) });
  await t.sink({ mode, maxStatementBytes: 5000 }).send([item(1), item(length), item(1)]);
  expect([await t.brief('SELECT n FROM t'), await t.reasons()]).toEqual([n, containing('Row size too large')]);
});

test.each([
  ['upsert', {}, '1 a Ann 5', 0],
  ['increment', {}, '1 a Ann 6', 0],
  ['upsert', { key: ['id'] }, '1 a Ann 1', 1],
])('a partial %s with %j that meets a row on its second key gives %s', async (mode, options, rows, letters) => {
  await t.create(
    'id INT PRIMARY KEY, email VARCHAR(20) UNIQUE, name VARCHAR(9) NOT NULL, v INT',
    "INSERT INTO t VALUES (1, 'a', 'Ann', 1)",
  );
  await t.sink({ mode, ...options }).send([{ id: 2, email: 'a', v: 5 }]);
  expect([await t.brief(), (await t.reasons()).length]).toEqual([rows, letters]);
});

test.each([
  ['k INT PRIMARY KEY, id INT UNIQUE', { key: ['k'] }],
  ['k INT UNIQUE, id INT AUTO_INCREMENT PRIMARY KEY', {}],
  ['k INT AUTO_INCREMENT PRIMARY KEY, id INT UNIQUE', { key: ['k'] }],
])('an upsert repairs a stored empty ENUM beside %s', async (columns, options) => {
  await t.create(`e ENUM('a','b') NOT NULL, ${columns}`, "INSERT IGNORE INTO t (id, e, k) VALUES (1, 'zz', 1)");
  await t.sink({ mode: 'upsert', ...options }).send([{ k: 1, e: 'b' }]);
  expect([await t.brief('SELECT e FROM t'), await t.reasons()]).toEqual(['b', []]);
});

test('a TEXT column on which the user has no INSERT right is left out', async () => {
  await t.create('id INT PRIMARY KEY, note TEXT');
  await t.sink({ name: 'first' }).send(['']);
  await asUser(t.db, { t: 'SELECT, INSERT (id)' }, (database) => t.sink({ database }).send([{ id: 1 }]));
  expect(await t.brief()).toBe('1 NULL');
});

test('a row that another shard makes between the update and the insert is updated', async () => {
  await t.create(
    'id INT PRIMARY KEY, uid CHAR(36) NOT NULL UNIQUE, n INT NOT NULL',
    'CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.uid = UUID()',
  );
  const options = { mode: 'increment', key: ['id'] };
  const relay = await startRelay(t.db.url);
  try {
    const holding = relay.hold('before', (sql) => sql.startsWith('INSERT INTO `t`'));
    const sending = t.sink({ ...options, database: { url: relay.url } }).send([{ id: 1, n: 1 }]);
    const { link } = await holding;
    await t.sink(options).send([{ id: 1, n: 10 }], { shard: 1 });
    link.resume();
    await sending;
  } finally {
    await relay.close();
  }
  expect([await t.brief('SELECT n FROM t'), await t.reasons()]).toEqual(['11', []]);
});
