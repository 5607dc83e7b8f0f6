import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { sequenceAt } from '../support/events.ts';
import { useSinks } from '../support/sink.ts';

const t = useSinks();
const columnsOfT = () =>
  t.rows(
    "SELECT COLUMN_NAME, DATA_TYPE FROM information_schema.COLUMNS WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = 't' ORDER BY 1",
  );

describe('columns', () => {
  test('takes paths and metadata, and other fields by name', async () => {
    await t.db.run('CREATE TABLE t (id INT, city TEXT, tag TEXT, seq TEXT, at DATETIME, note TEXT)');
    const columns = {
      city: 'user.Address.city',
      tag: 'tags.1',
      seq: '$sequenceNumber',
      at: '$arrivalTime',
      note: null,
    };
    await t.sink({ columns }).send([
      { id: 1, user: { address: { city: 'Xi’an' } }, tags: ['a', 'b'], note: 'x', other: 1 },
      { id: 2, 'user.Address.city': 'exact', user: { Address: { city: 'path' } } },
    ]);
    expect(await t.rows()).toEqual([
      ['1', 'Xi’an', 'b', sequenceAt(0), '2026-01-01 00:00:00', null],
      ['2', 'exact', null, sequenceAt(1), '2026-01-01 00:00:00', null],
    ]);
  });

  test('with reject, a field that serves a path is not unknown', async () => {
    await t.db.run('CREATE TABLE t (id INT)');
    await t
      .sink({ columns: { id: 'user.id' }, unknownFields: 'reject' })
      .send([{ user: { id: 1 } }, '{"user":{"id":2},"__proto__":1}']);
    expect([await t.rows(), await t.reasons()]).toEqual([[['1']], [expect.stringContaining('"__proto__"')]]);
  });

  test('a dotted column takes its own field, or else the path', async () => {
    await t.db.run('CREATE TABLE t (`a.b` INT)');
    await t.sink({}).send([{ 'a.b': 1 }, { a: { b: 2 } }, { 'a.b': 3, a: { b: 9 } }]);
    expect(await t.rows()).toEqual([['1'], ['2'], ['3']]);
  });

  test('a line of text is $value', async () => {
    await t.db.run('CREATE TABLE t (n INT, line TEXT)');
    await t.sink({ format: 'text', columns: { line: '$value', n: '$index' } }).send(['a\nb']);
    expect(await t.rows()).toEqual([
      ['0', 'a'],
      ['1', 'b'],
    ]);
  });
});

test('of two spellings of a field, the exact one is written and the other is unknown', async () => {
  await t.db.run('CREATE TABLE t (id INT)');
  await t.sink({}).send([{ ID: 1, id: 2 }]);
  await t.sink({ name: 'lenient', unknownFields: 'ignore' }).send([{ ID: 1, id: 2 }]);
  expect([await t.rows(), await t.reasons()]).toEqual([[['2']], [expect.stringContaining('"ID"')]]);
});

describe('add-column', () => {
  beforeEach(() => t.db.run('CREATE TABLE t (id INT PRIMARY KEY)'));

  test('adds what sound items need, and loses no value', async () => {
    await t
      .sink({ unknownFields: 'add-column' })
      .send([
        { id: 1 },
        { id: 2, n: 1, s: 'x', nothing: null },
        { id: 3, N: 1.5, flag: true, big: 5 },
        { id: 'bad', never: 1 },
        { id: 4, 'a b': 1 },
      ]);
    expect(await columnsOfT()).toEqual([
      ['big', 'bigint'],
      ['flag', 'tinyint'],
      ['id', 'int'],
      ['n', 'double'],
      ['s', 'mediumtext'],
    ]);
    expect(await t.rows('SELECT id, n, s FROM t')).toEqual([
      ['1', null, null],
      ['2', '1', 'x'],
      ['3', '1.5', null],
    ]);
    expect(await t.reasons()).toEqual([
      expect.stringContaining('t.id'),
      expect.stringContaining('letters, digits and _'),
    ]);
  });

  test('is safe between shards', async () => {
    const sending = [0, 1, 2, 3].map((shard) =>
      t.sink({ unknownFields: 'add-column' }).send([{ id: shard, shared: shard, [`own${shard}`]: 1 }], { shard }),
    );
    await Promise.all(sending);
    expect(await t.rows('SELECT COUNT(shared), COUNT(own0), COUNT(own3) FROM t')).toEqual([['4', '1', '1']]);
  });

  test('takes 20.0 for a fraction, also under another name', async () => {
    await t
      .sink({ unknownFields: 'add-column', columns: { renamed: 'deep.x' } })
      .send(['{"id":1,"whole":20,"point":20.0,"power":2e1,"count":7,"text":"\\"count\\":7.0","deep":{"x":3.0}}']);
    expect(Object.fromEntries(await columnsOfT())).toMatchObject({
      whole: 'bigint',
      point: 'double',
      power: 'double',
      count: 'bigint',
      renamed: 'double',
    });
  });

  test("takes the type from the record's schema, unless map replaced the value", async () => {
    const day = (field) => ({ field, type: 'int32', name: 'io.debezium.time.Date' });
    const after = {
      field: 'after',
      type: 'struct',
      fields: [{ field: 'id', type: 'int32' }, day('born'), day('seen')],
    };
    const payload = { op: 'c', after: { id: 1, born: 19, seen: 20 }, source: { connector: 'mysql', table: 't' } };
    await t
      .sink({ format: 'debezium', unknownFields: 'add-column', map: (row) => ({ ...row, seen: 'lately' }) })
      .send([{ schema: { type: 'struct', fields: [after] }, payload }]);
    expect(Object.fromEntries(await columnsOfT())).toEqual({ id: 'int', born: 'date', seen: 'mediumtext' });
    expect(await t.rows('SELECT born, seen FROM t')).toEqual([['1970-01-20', 'lately']]);
  });

  test('makes a dead letter of two fields that differ only in letter case', async () => {
    await t.sink({ unknownFields: 'add-column' }).send(
      [
        { id: 1, a: 1, A: 2 },
        { id: 2, a: 3 },
      ],
      { timeoutMs: 10_000 },
    );
    expect([await t.rows(), await t.reasons()]).toEqual([[['2', '3']], [expect.stringContaining('letter case')]]);
  });

  test('asks again for a refused column when a value needs a smaller type', async () => {
    await t.db.run('ALTER TABLE t ADD wide VARBINARY(65524)');
    const { send } = t.sink({ unknownFields: 'add-column' });
    await send([{ id: 1, v: 'x' }]);
    await send([{ id: 2, v: true }]);
    expect(await t.rows('SELECT id, v FROM t')).toEqual([['2', '1']]);
  });

  test('makes a dead letter of a name that InnoDB reserves', async () => {
    await t.sink({ unknownFields: 'add-column' }).send([{ id: 1, FTS_DOC_ID: 'x' }, { id: 2 }]);
    expect([await t.rows(), await t.reasons()]).toEqual([[['2']], [expect.stringContaining('InnoDB reserves')]]);
  });

  test('makes a dead letter of a column that the server refuses, and asks once', async () => {
    await t.db.run('ALTER TABLE t ADD wide VARBINARY(65524)');
    const { send } = t.sink({ unknownFields: 'add-column' });
    await send([
      { id: 1, long: 'x' },
      { id: 2, flag: true },
    ]);
    // With the table held open, a second ALTER could only time out.
    await t.db.run('BEGIN', 'SELECT * FROM t');
    await send([{ id: 3, long: 'x' }], { timeoutMs: 10_000 }).finally(() => t.db.run('COMMIT'));
    expect(await t.rows('SELECT id, flag FROM t')).toEqual([['2', '1']]);
    expect(await t.reasons()).toEqual(Array(2).fill(expect.stringContaining('Row size too large')));
  });

  test('stops asking a table that refuses many columns', async () => {
    await t.db.run(
      `ALTER TABLE t ${Array.from({ length: 190 }, (_, n) => `ADD c${n} TINYINT NOT NULL DEFAULT 0`)}, ADD wide VARBINARY(65334)`,
    );
    const { send } = t.sink({ unknownFields: 'add-column' });
    await send(Array.from({ length: 100 }, (_, id) => ({ id, [`long${id}`]: 'x' })));
    const reasons = await t.reasons();
    expect([reasons.length, reasons.filter((reason) => /Row size/.test(reason)).length]).toEqual([100, 24]);
    await send([{ id: 1, flag: true }]);
    expect(await t.rows('SELECT flag FROM t')).toEqual([['1']]);
  });

  test('grows a table that has a zero-date default, and leaves the session as it was', async () => {
    await t.db.run("SET sql_mode = ''", "ALTER TABLE t ADD at DATETIME NOT NULL DEFAULT '0000-00-00'");
    const lookups = { session: { sql: 'SELECT @@lock_wait_timeout AS wait', ttlMs: 0 } };
    const map = (item, context) => ({ ...item, ...context.lookups.session[0] });
    const { send } = t.sink({ unknownFields: 'add-column', lookups, map, database: { maxConnections: 1 } });
    await send([{ id: 1, at: '2026-01-01' }]);
    await send([{ id: 2, at: '2026-01-01' }]);
    expect(await t.rows('SELECT wait = @@lock_wait_timeout FROM t')).toEqual([['1'], ['1']]);
  });

  test.each([false, true])('gives way to the application while the table is in use (proxy: %s)', async (proxy) => {
    const alters = () =>
      t.rows(
        "SELECT ID FROM information_schema.PROCESSLIST WHERE DB = DATABASE() AND INFO LIKE 'ALTER%' AND STATE LIKE 'Waiting%'",
      );
    await t.db.run('BEGIN', 'SELECT * FROM t');
    const sending = t.sink({ unknownFields: 'add-column', database: { proxy } }).send([{ id: 1, extra: 5 }]);
    try {
      while ((await alters()).length === 0) await sleep(20);
      // A read that comes after the ALTER waits behind it. It ends only if the ALTER gives up.
      const reader = await mysql.createConnection(t.db.url);
      await reader.query({ sql: 'SELECT * FROM t', timeout: 10_000 }).finally(() => reader.destroy());
      expect(await alters()).toEqual([]);
    } finally {
      await t.db.run('COMMIT');
      await sending;
    }
    expect([await t.rows(), await t.reasons()]).toEqual([[['1', '5']], []]);
  });

  test('stops at 200 columns', async () => {
    await t.db.run(`ALTER TABLE t ${Array.from({ length: 198 }, (_, n) => `ADD c${n} TINYINT`)}`);
    await t.sink({ unknownFields: 'add-column' }).send([
      { id: 1, a: 1 },
      { id: 2, b: 1 },
    ]);
    expect([(await columnsOfT()).length, await t.reasons()]).toEqual([
      200,
      [expect.stringContaining('past 200 columns')],
    ]);
  });
});

test('a missing table fails the batch, and the message names the ways to make it', async () => {
  await expect(t.sink({}).send([{ id: 1 }])).rejects.toThrow(/t does not exist.*"init".*"createTable"/);
});

test('createTable makes a missing table, also when shards race', async () => {
  const createTable = { columns: { id: 'INT', v: 'VARCHAR(3)' }, primaryKey: ['id'] };
  await Promise.all(
    [0, 1].map((shard) => t.sink({ mode: 'upsert', createTable }).send([{ id: 1, v: '🚀' }], { shard })),
  );
  expect(await t.rows()).toEqual([['1', '🚀']]);
});

describe('a table altered while the function is warm', () => {
  test.each([
    ['MODIFY v VARCHAR(9)', { v: 'longer' }, 'v', 'longer'],
    ['ADD w INT', { w: 5 }, 'w', '5'],
    ['DROP v', { n: 5 }, 'n', '5.0'],
    ['CHANGE v w VARCHAR(3)', { w: 'new' }, 'w', 'new'],
    ['MODIFY n DECIMAL(9,3)', { n: 1.234 }, 'n', '1.234'],
    ['MODIFY at DATETIME(3)', { at: '2026-01-01T00:00:00.123Z' }, 'at', '2026-01-01 00:00:00.123'],
    ['MODIFY day DATETIME', { day: '2026-01-01T10:00:00Z' }, 'day', '2026-01-01 10:00:00'],
    ['MODIFY f DOUBLE', { f: 0.1 }, 'f', '0.1'],
    ['MODIFY n TEXT', { n: 'words' }, 'n', 'words'],
  ])('%s blames no record', async (alteration, fields, column, value) => {
    await t.db.run('CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(3), n DECIMAL(3,1), at DATETIME, day DATE, f FLOAT)');
    const { send } = t.sink({});
    await send([{ id: 1, v: 'a', n: 1 }]);
    await t.db.run(`ALTER TABLE t ${alteration}`);
    await send([{ id: 2, ...fields }]);
    expect([await t.rows(`SELECT ${column} FROM t WHERE id = 2`), await t.reasons()]).toEqual([[[value]], []]);
  });

  test('a new trigger sees every write of a batch that would have folded', async () => {
    await t.db.run('CREATE TABLE t (id INT PRIMARY KEY, v INT)', 'CREATE TABLE audit (v INT)');
    const { send } = t.sink({ mode: 'upsert', maxStatementBytes: 300 });
    await send([{ id: 1, v: -1 }]);
    await t.db.run('CREATE TRIGGER g AFTER UPDATE ON t FOR EACH ROW INSERT INTO audit VALUES (NEW.v)');
    await send(Array.from({ length: 200 }, (_, v) => ({ id: 1, v })));
    expect(await t.rows('SELECT COUNT(*) FROM audit')).toEqual([['200']]);
  });
});

test('a user who cannot see triggers folds nothing, and one who is denied blames no record', async () => {
  const user = `'${t.db.name}'@'%'`;
  await t.db.run(
    'CREATE TABLE t (id INT PRIMARY KEY, v INT)',
    'CREATE TABLE audit (v INT)',
    'CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW INSERT INTO audit VALUES (NEW.v)',
    `CREATE USER ${user} IDENTIFIED BY 'secret'`,
    `GRANT SELECT, INSERT, DELETE ON ${t.db.name}.* TO ${user}`,
  );
  try {
    const sink = (idleTimeoutMs) =>
      t.sink({
        mode: 'upsert',
        maxStatementBytes: 300,
        database: { user: t.db.name, password: 'secret', idleTimeoutMs },
      });
    const items = Array.from({ length: 200 }, (_, v) => ({ id: 1, v }));
    await expect(sink(1001).send(items)).rejects.toThrow("Cannot read or make the sink's own tables");
    await t.sink({ name: 'owner' }).send(['']);
    await expect(sink(1002).send(items)).rejects.toThrow('UPDATE command denied');
    await t.db.run(`GRANT UPDATE ON ${t.db.name}.* TO ${user}`);
    await sink(60_000).send(items);
    expect([await t.rows('SELECT COUNT(*) FROM audit'), await t.reasons()]).toEqual([[['200']], []]);
  } finally {
    await t.db.run(`DROP USER ${user}`);
  }
});
