import { deleteRow, deleteRows } from '../../../functions/sink/index.ts';
import { kinesisEvent } from '../../support/events.ts';
import { asUser } from '../../support/users.ts';
import { deleted, inserted, updated, useRows } from './support.ts';

const t = useRows();
const WIDEN = ['ALTER TABLE t DROP PRIMARY KEY, ADD PRIMARY KEY (id, org)', 'INSERT INTO t VALUES (1, 2, 0)'];
const REPLACE = ['ALTER TABLE t DROP PRIMARY KEY, ADD PRIMARY KEY (org)', 'INSERT INTO t VALUES (1, 2, 0)'];
const row = { id: 1, org: 2, n: 5 };
const first = { id: 1, org: 1, n: 0 };
const changes = { format: 'debezium' };
const removing = { mode: 'upsert', map: (item) => (item.n ? deleteRow(item) : item) };

async function sendAround(alter, options, one, other) {
  const sink = t.sink(options);
  await sink.send([one]);
  await t.db.run(...alter);
  await sink.send([other]);
}

describe.each([
  ['widened', WIDEN],
  ['replaced', REPLACE],
])('after the key is %s', (_, alter) => {
  test.each([
    [
      'an update',
      {
        outputs: [
          { table: 't', mode: 'ignore' },
          { table: 't', mode: 'update' },
        ],
      },
      first,
      row,
      '1 1 0, 1 2 5',
    ],
    ['a counter', { mode: 'increment', merge: { id: 'set' } }, first, row, '1 1 0, 1 2 5'],
    ['deleteRow', removing, first, row, '1 1 0'],
    ['a delete', changes, inserted(first), deleted(row), '1 1 0'],
    ['a key change', changes, inserted(first), updated(row, { ...row, id: 3 }), '1 1 0, 3 2 5'],
  ])('%s finds only its own row', async (_, options, one, other, rows) => {
    await t.create('id INT PRIMARY KEY, org INT NOT NULL, n INT');
    await sendAround(alter, options, one, other);
    expect([await t.brief('SELECT * FROM t ORDER BY org'), await t.reasons()]).toEqual([rows, []]);
  });
});

test('a new unique key does not let a change overwrite another row', async () => {
  await t.create('id INT PRIMARY KEY, org INT, n INT');
  await sendAround(['ALTER TABLE t ADD UNIQUE (org)'], changes, inserted(first), inserted({ id: 2, org: 1, n: 9 }));
  expect([await t.brief(), (await t.reasons()).length]).toEqual(['1 1 0', 1]);
});

test('a table that gets its first key is written by it', async () => {
  await t.create('id INT, org INT, n INT');
  await sendAround(['ALTER TABLE t ADD PRIMARY KEY (id)'], changes, inserted(first), inserted(row));
  expect([await t.brief(), await t.reasons()]).toEqual(['1 2 5', []]);
});

test('deleteRows is refused once its index is gone', async () => {
  await t.create('id INT, org INT, n INT, KEY by_id (id)');
  const map = (item) => [deleteRows({ id: item.id }), item];
  await sendAround(['ALTER TABLE t DROP KEY by_id'], { map }, first, row);
  expect([await t.brief(), (await t.reasons()).length]).toEqual(['1 1 0', 1]);
});

test.each([
  ['was ignored', 'id INT', { unknownFields: 'ignore' }, 'ADD x CHAR(1)'],
  ['only served a path', 'id INT, y CHAR(1)', { columns: { y: 'x' } }, 'ADD x CHAR(1)'],
  ['only named the table', 'id INT', { table: { name: '{x}', allow: ['t'] } }, 'ADD x CHAR(1)'],
  ['had a generated column', "id INT, x CHAR(1) AS ('g') STORED", {}, 'DROP x, ADD x CHAR(1)'],
])('a field that %s is written as soon as it has a column', async (_, columns, options, alter) => {
  await t.create(columns);
  await sendAround([`ALTER TABLE t ${alter}`], options, { id: 1, x: 't' }, { id: 2, x: 't' });
  expect(await t.brief('SELECT x FROM t WHERE id = 2')).toBe('t');
});

test.each([
  ['INT', 'VARCHAR(30)', 'word', 'upsert'],
  ['INT', 'VARCHAR(30)', '007', 'upsert'],
  ['DATETIME', 'VARCHAR(30)', '2026-01-02T03:04:05+02:00', 'upsert'],
  ['DECIMAL(5,1)', 'DECIMAL(5,3)', '1.234', 'insert'],
  ['DATETIME', 'DATETIME(3)', '2026-01-02 03:04:05.678', 'insert'],
])('a column changed from %s to %s takes %s as it is, in mode %s', async (from, to, v, mode) => {
  await t.create(`id INT PRIMARY KEY, v ${from}`);
  await sendAround([`ALTER TABLE t MODIFY v ${to}`], { mode }, { id: 1, v: null }, { id: 2, v });
  expect(await t.brief()).toBe(`1 NULL, 2 ${v}`);
});

test.each([
  ['INT', '007'],
  ['DATETIME', '2026-01-02T03:04:05+02:00'],
  ['BOOLEAN', 'yes'],
])('an insert keeps its text once the %s column is one of text', async (type, text) => {
  await t.create(`id INT PRIMARY KEY, v ${type}`);
  await sendAround(['ALTER TABLE t MODIFY v VARCHAR(40)'], {}, { id: 1, v: null }, { id: 2, v: text });
  expect(await t.rows('SELECT v FROM t WHERE id = 2')).toEqual([[text]]);
});

describe.each(['ALL', 'SELECT, INSERT', 'INSERT'])('for a user with %s on the table', (rights) => {
  test.each([
    ['DOUBLE', 'BIGINT', '9007199254740993', '9007199254740993'],
    ['DATETIME', 'VARCHAR(40)', '"2026-01-02T03:04:05Z"', '2026-01-02T03:04:05Z'],
    ['DATETIME', 'BIGINT', '1767225600', '1767225600'],
    ['INT', 'VARCHAR(9)', '"word"', 'word'],
  ])('a plain insert just after a change from %s to %s stores %s', async (from, to, json, stored) => {
    await t.create(`id INT PRIMARY KEY, v ${from}`);
    await t.sink({ name: 'makes the ledger' }).send(['']);
    await asUser(t.db, { t: rights }, (database) =>
      sendAround([`ALTER TABLE t MODIFY v ${to}`], { database, maxDeadLetters: 0 }, { id: 1 }, `{"id":2,"v":${json}}`),
    );
    expect(await t.rows('SELECT v FROM t WHERE id = 2')).toEqual([[stored]]);
  });
});

test('a redelivered batch does not bring back a dropped column', async () => {
  await t.create('id INT PRIMARY KEY');
  const options = { unknownFields: 'add-column' };
  const old = kinesisEvent([{ id: 1, secret: 'x' }]);
  await t.sink(options).deliver(old);
  await t.db.run('ALTER TABLE t DROP secret');
  const { deliver } = t.sink(options);
  await deliver(old);
  await deliver(kinesisEvent([{ id: 2 }], { from: 1 }));
  expect(await t.brief()).toBe('1, 2');
});

test('a new child table sees every value of the column that it refers to', async () => {
  await t.create('id INT PRIMARY KEY, code INT, KEY (code)');
  const { send } = t.sink({ mode: 'upsert', maxStatementBytes: 300 });
  await send([{ id: 1, code: 0 }]);
  await t.db.run(
    '/*!80400 SET SESSION restrict_fk_on_non_standard_key = OFF */',
    'CREATE TABLE child (code INT, FOREIGN KEY (code) REFERENCES t (code) ON UPDATE SET NULL)',
    'INSERT INTO child VALUES (0)',
  );
  await send(Array.from({ length: 201 }, (_, at) => ({ id: 1, code: at % 2 })));
  expect([await t.brief(), await t.brief('SELECT * FROM child')]).toEqual(['1 0', 'NULL']);
});

test('a table that is being swapped by RENAME is not taken for missing', async () => {
  const names = Array.from({ length: 21 }, (_, at) => `t${at}`);
  await t.db.run(...[...names, 'shadow'].map((name) => `CREATE TABLE ${name} (id INT)`));
  let isDone = false;
  const swapping = (async () => {
    while (!isDone) await t.db.run('RENAME TABLE t0 TO old, shadow TO t0, old TO shadow');
  })();
  try {
    for (let shard = 0; shard < 20; shard++)
      await t.sink({ table: { name: '{to}', allow: ['t*'] } }).send(
        names.map((to) => ({ to, id: 1 })),
        { shard },
      );
  } finally {
    isDone = true;
    await swapping;
  }
  expect(await t.reasons()).toEqual([]);
});
