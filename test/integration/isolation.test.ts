import { kinesisEvent } from '../support/events.ts';
import { startRelay } from '../support/relay.ts';
import { useSinks } from '../support/sink.ts';

const t = useSinks();
const ITEMS = 5000;
const isBad = (id) => (id * 7919) % 1000 < 10 && id > 0;
const ids = Array.from({ length: ITEMS }, (_, id) => id);
const bad = ids.filter(isBad);

/** Writes the items, checks which were kept, and returns the round trips spent on each refused one. */
async function tripsPerRefusal(itemOf) {
  let trips = 0;
  const relay = await startRelay(t.db.url, {
    onRequest: ({ sql }) => {
      if (sql?.includes('INSERT INTO `t`')) trips++;
    },
  });
  try {
    await t.sink({ database: { url: relay.url } }).send(ids.map(itemOf));
  } finally {
    await relay.close();
  }
  expect((await t.rows('SELECT id FROM t ORDER BY id')).flat().map(Number)).toEqual(ids.filter((id) => !isBad(id)));
  const letters = await t.rows('SELECT payload FROM sink_dead_letters ORDER BY id');
  expect(letters.map(([payload]) => JSON.parse(payload))).toEqual(bad.map(itemOf));
  return trips / bad.length;
}

test('a value that a CHECK refuses is found in few round trips', async () => {
  await t.db.run('CREATE TABLE t (id INT PRIMARY KEY, age INT, CHECK (age < 150))');
  expect(await tripsPerRefusal((id) => ({ id, age: isBad(id) ? 150 + id : id % 30 }))).toBeLessThan(3.5);
});

test('so is a missing parent', async () => {
  await t.db.run(
    'CREATE TABLE parent (code CHAR(8) PRIMARY KEY)',
    "INSERT INTO parent VALUES ('a'), ('b'), ('c')",
    'CREATE TABLE t (id INT PRIMARY KEY, code CHAR(8), FOREIGN KEY (code) REFERENCES parent (code))',
  );
  expect(await tripsPerRefusal((id) => ({ id, code: isBad(id) ? `x${id}` : 'abc'[id % 3] }))).toBeLessThan(3.5);
});

test('so is a duplicate', async () => {
  await t.db.run('CREATE TABLE t (id INT PRIMARY KEY, name CHAR(8), n INT, UNIQUE (name, n))');
  const itemOf = (id) => ({ id, name: 'a-b', n: isBad(id) ? Math.max(0, id - 333) : id });
  expect(await tripsPerRefusal(itemOf)).toBeLessThan(3.5);
});

test('so is a refusal that no single value explains', async () => {
  await t.db.run('CREATE TABLE t (id INT PRIMARY KEY, n INT, CHECK (id * 7919 % 1000 >= 10 OR id = 0))');
  expect(await tripsPerRefusal((id) => ({ id, n: isBad(id) ? -id : id >> 3 }))).toBeLessThan(3.5);
});

describe('a batch that folds thousands of counts', () => {
  const counts = (n) => ids.map((id) => ({ id: id % 3, n: id === 4001 ? n : 1 }));
  beforeEach(() => t.db.run('CREATE TABLE t (id INT PRIMARY KEY, n SMALLINT NOT NULL)'));

  test('finds the item that overflows without starting over', async () => {
    const { send } = t.sink({ mode: 'increment' });
    await send(counts(32_000));
    expect(t.metrics()).toMatchObject({ Retries: 0, DeadLetters: 1, RecordsWritten: ITEMS, RowsWritten: ITEMS - 1 });
    await send(counts(32_001));
    expect(t.metrics()).toMatchObject({ Retries: 0, DeadLetters: 1 });
    expect((await t.rows('SELECT n FROM t ORDER BY id')).flat()).toEqual(['3334', '3334', '3330']);
    expect(await t.rows('SELECT payload FROM sink_dead_letters ORDER BY id')).toEqual([
      ['{"id":2,"n":32000}'],
      ['{"id":2,"n":32001}'],
    ]);
  });

  test('has a receipt for each record', async () => {
    const { deliver } = t.sink({ mode: 'increment' });
    await deliver(kinesisEvent(counts(1).slice(0, 4500)));
    await deliver(kinesisEvent(counts(1)));
    expect(t.metrics()).toMatchObject({ RecordsDuplicate: 4500, RecordsWritten: 500 });
    expect(await t.rows('SELECT SUM(n) FROM t')).toEqual([['5000']]);
    expect(await t.rows('SELECT SUM(LENGTH(digests)) DIV 8 FROM sink_receipts')).toEqual([['5000']]);
  });
});
