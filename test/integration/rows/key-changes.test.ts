import { deleted, inserted, POSTGRES, rekeyed, UNAVAILABLE, updated, useRows } from './support.ts';

const t = useRows();
const family = {
  table: 'id INT PRIMARY KEY, rev INT, body TEXT, own INT',
  after: [
    'CREATE TABLE kids (id INT PRIMARY KEY, parent INT, FOREIGN KEY (parent) REFERENCES t (id) ON DELETE CASCADE ON UPDATE CASCADE)',
    "INSERT INTO t VALUES (1, 5, 'text', 7)",
    'INSERT INTO kids VALUES (10, 1)',
  ],
  query: 'SELECT t.*, kids.id FROM t LEFT JOIN kids ON parent = t.id ORDER BY 1',
};
const format = 'debezium';

describe.each([
  ['one update', (before, after) => [updated(before, after)], 1],
  ["Debezium's pair", rekeyed, 2],
])('a key change in %s', (_, change, letters) => {
  const items = change({ id: 1, rev: 5, body: UNAVAILABLE }, { id: 2, rev: 6, body: UNAVAILABLE });
  const moved = '2 6 text 7 10';

  for (const options of [
    {},
    { mode: 'update' },
    { mode: 'insert' },
    { mode: 'ignore' },
    { version: 'rev' },
    { commitEvery: 1 },
  ]) {
    t.scenario(`keeps children and other columns, with ${JSON.stringify(options)}`, {
      ...family,
      options: { format, ...options },
      items,
      rows: moved,
    });
  }

  for (const [name, options] of Object.entries({
    map: { map: ({ ID, revNo }) => ({ id: ID, rev: revNo }) },
    columns: { columns: { rev: 'revNo' }, naming: 'snake_case' },
  })) {
    t.scenario(`does so under ${name}`, {
      ...family,
      options: { format, ...options },
      items: change({ ID: 1, revNo: 5 }, { ID: 2, revNo: 6 }),
      rows: moved,
    });
  }

  t.scenario('leaves a newer row under the old key', {
    ...family,
    options: { format, version: 'rev' },
    items: change({ id: 1, rev: 2 }, { id: 2, rev: 3 }),
    rows: '1 5 text 7 10, 2 3 NULL NULL NULL',
  });

  t.scenario('inserts when the old row is missing', {
    ...family,
    options: { format },
    items: change({ id: 8, rev: 1 }, { id: 9, rev: 2 }),
    rows: '1 5 text 7 10, 9 2 NULL NULL NULL',
  });

  t.scenario('onto a key that is taken writes that row, and removes the old one', {
    ...family,
    options: { format },
    items: [inserted({ id: 3, rev: 1 }), ...change({ id: 3, rev: 1 }, { id: 1, rev: 6 })],
    rows: '1 6 text 7 10',
  });

  t.scenario('may change only letter case, or one part of the key', {
    table: 'a VARCHAR(9) COLLATE utf8mb4_general_ci, b INT, own INT, PRIMARY KEY (a, b)',
    after: ["INSERT INTO t VALUES ('x', 1, 7), ('y', 1, 8)"],
    options: { format },
    items: [...change({ a: 'x', b: 1 }, { a: 'X', b: 1 }), ...change({ a: 'y', b: 1 }, { a: 'y', b: 2 }, 500)],
    rows: 'X 1 7, y 2 8',
  });

  test('that is refused changes nothing, and can be replayed', async () => {
    await t.create(`${family.table}, UNIQUE by_rev (rev)`, ...family.after, 'INSERT INTO t (id, rev) VALUES (9, 6)');
    const sink = t.sink({ format });
    await sink.send(items);
    expect([await t.brief(family.query), (await t.reasons()).length]).toEqual([
      '1 5 text 7 10, 9 6 NULL NULL NULL',
      letters,
    ]);
    await t.db.run('DELETE FROM t WHERE id = 9');
    await t.ask(sink, 'replay', { filter: {} });
    expect([await t.brief(family.query), await t.reasons()]).toEqual([moved, []]);
  });
});

t.scenario('a delete and an insert of different log entries are no key change', {
  ...family,
  options: { format },
  items: [
    deleted({ id: 1 }, { file: 'log.1', pos: 4, row: 0 }),
    inserted({ id: 2 }, { file: 'log.1', pos: 4, row: 1 }),
  ],
  rows: '2 NULL NULL NULL NULL',
});

t.scenario('a Postgres pair, whose delete has only the key, moves a row that has a version', {
  ...family,
  options: { format, version: 'rev' },
  items: [
    deleted({ id: 1, rev: 0, body: null }, { ...POSTGRES, lsn: 77 }),
    inserted({ id: 2, rev: 5, body: UNAVAILABLE }, { ...POSTGRES, lsn: 77 }),
  ],
  rows: '2 5 text 7 10',
});

t.scenario('a chain of key changes, between other changes of the same rows, ends as the source does', {
  ...family,
  options: { format },
  items: [
    inserted({ id: 2, rev: 1 }),
    ...[
      [1, 3],
      [2, 1],
      [3, 2],
    ].flatMap(([from, to], at) => rekeyed({ id: from }, { id: to }, 500 + at)),
    updated(null, { id: 1, rev: 9 }),
  ],
  rows: '1 9 NULL NULL NULL, 2 5 text 7 10',
});

test('a preview shows a pair as one move, and writes nothing', async () => {
  await t.create(family.table, ...family.after);
  const { rows } = await t.preview(t.sink({ format }), [...rekeyed({ id: 1 }, { id: 2, rev: 6 }), deleted({ id: 2 })]);
  expect(rows.map(({ action, values }) => [action, values])).toEqual([
    ['move', { id: '2', rev: '6' }],
    ['delete', { id: '2' }],
  ]);
  expect(await t.brief(family.query)).toBe('1 5 text 7 10');
});

test('no transaction ends between the halves of a key change, however many heartbeats part them', async () => {
  await t.create('id INT PRIMARY KEY, kept INT', 'INSERT INTO t VALUES (1, 7)');
  const [removal, tombstone, insertion] = rekeyed({ id: 1 }, { id: 2 });
  await t
    .sink({ format: 'debezium', commitEvery: 1 })
    .send([removal, tombstone, ...Array(3).fill({ ts_ms: 1 }), insertion]);
  expect(await t.brief()).toBe('2 7');
});
