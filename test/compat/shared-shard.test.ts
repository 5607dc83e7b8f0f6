// During a deployment, and after a rollback, a released function and the new one get records of the same shard.
import { scratchDatabase } from '../support/database.ts';
import { kinesisEvent, kinesisRecord } from '../support/events.ts';
import { LAST_RELEASE, RELEASES, releasedSource } from '../support/released.ts';
import { deliverInPart, FIRST_LONG_ID, LONG_RECORD_ITEMS, longRecord } from './support/long-record.ts';
import { compileVersion, ROOT } from './support/version.ts';

const SINK = "{ name: 'shared', table: 't' }";
const AS_THROUGH_PROXY = `{ ...${SINK}, database: { proxy: true } }`;
const versions = {};
let db: Awaited<ReturnType<typeof scratchDatabase>>;

const eventOf = (positions, itemAt = (id) => ({ id })) => ({
  Records: positions.map((position) => kinesisRecord(itemAt(position), position)),
});
const range = (from, length) => Array.from({ length }, (_, at) => from + at);
const totals = async () => (await db.read('SELECT COUNT(*), COUNT(DISTINCT id) FROM t'))[0].map(Number);

beforeAll(async () => {
  for (const release of RELEASES) versions[release] = await compileVersion(await releasedSource(release));
  versions.new = await compileVersion(ROOT);
});
afterAll(() => Promise.all(Object.values(versions).map((version) => version.remove())));

// With no key, a record that is written twice shows as a second row.
beforeEach(async () => {
  db = await scratchDatabase();
  await db.run('CREATE TABLE t (id INT NOT NULL, note VARCHAR(4))');
});
afterEach(async () => {
  await Promise.all(Object.values(versions).map((version) => version.stop()));
  await db.drop();
});

test.each([
  ...RELEASES.map((release) => [release, 'directly', SINK, SINK]),
  // The first release has no such option, and writes in one way only.
  [RELEASES[0], 'the new one as through a proxy', SINK, AS_THROUGH_PROXY],
  ...RELEASES.slice(1).map((release) => [release, 'as through a proxy', AS_THROUGH_PROXY, AS_THROUGH_PROXY]),
])('%s and the new function at once write overlapping batches once, %s', async (release, _, itsOptions, options) => {
  const functions = [versions[release].start(db.url, itsOptions), versions.new.start(db.url, options)];
  const itemAt = (id) => (id % 997 === 5 ? { id, note: 'too long' } : { id });
  const splits = [
    (all) => [all, all],
    (all) => [all.slice(0, all.length * 0.6), all.slice(all.length * 0.4)],
    (all) => [all.filter((id) => id % 3 !== 0), all.filter((id) => id % 3 !== 1)],
  ];
  let next = 0;
  for (const [round, size] of [10, 100, 100, 5000, 10, 100, 3000, 100, 5000, 10, 100, 100].entries()) {
    const parts = splits[round % 3](range(next, size));
    await Promise.all(functions.map((one, at) => one.deliver(eventOf(parts[(at + round) % 2], itemAt))));
    next += size;
  }
  for (const one of functions) {
    expect(await one.deliver(eventOf(range(0, next), itemAt))).toMatchObject({ recordsDuplicate: next });
  }
  const bad = range(0, next).filter((id) => itemAt(id).note).length;
  expect(await totals()).toEqual([next - bad, next - bad]);
  expect(await db.read('SELECT COUNT(*) FROM sink_dead_letters')).toEqual([[`${bad}`]]);
  expect(await db.read('SELECT records, dead_letters FROM sink_shards')).toEqual([[`${next}`, `${bad}`]]);
});

const bothOrders = (release) => [
  [release, 'new'],
  ['new', release],
];

describe.each(RELEASES.flatMap(bothOrders))('after the %s function, the %s one', (earlier, later) => {
  test('skips its clean batches, small and large, and fills the gaps between them', async () => {
    const [first, second] = [earlier, later].map((name) => versions[name].start(db.url, SINK));
    const written = [range(0, 100), range(200, 100), range(400, 10_000), range(10_500, 10_000)];
    for (const positions of written) await first.deliver(eventOf(positions));
    for (const from of [0, 10_250]) await second.deliver(eventOf(range(from, 10_250)));
    expect(await totals()).toEqual([20_500, 20_500]);
  });

  test('finishes a record that it left in part', async () => {
    const event = kinesisEvent([longRecord()]);
    await deliverInPart(versions[earlier], db.url, SINK, event);
    const [begun] = await totals();
    expect([begun > 0, begun < LONG_RECORD_ITEMS]).toEqual([true, true]);
    await versions[later].start(db.url, SINK).deliver(event);
    expect(await totals()).toEqual([LONG_RECORD_ITEMS, LONG_RECORD_ITEMS]);
  });

  test('replays its dead letters', async () => {
    await versions[earlier].start(db.url, SINK).deliver(kinesisEvent([{ id: 1, note: 'kept for later' }]));
    await db.run('ALTER TABLE t MODIFY note TEXT');
    expect(await versions[later].start(db.url, SINK).ask('replay', { filter: {} })).toMatchObject({ replayed: 1 });
    expect(await db.read('SELECT * FROM t')).toEqual([['1', 'kept for later']]);
  });
});

// A receipt counts a record's items and a dead letter keeps one, so both versions must cut a record into the same items.
describe.each(bothOrders(LAST_RELEASE))('on a change stream, after the %s function, the %s one', (earlier, later) => {
  const HISTORY = `{ ...${SINK}, format: 'debezium', mode: 'insert', deletes: 'write' }`;
  const change = (op, row) =>
    JSON.stringify({ op, before: op === 'c' ? null : row, after: op === 'd' ? null : row, source: { table: 't' } });

  test('finishes a record that it left in part', async () => {
    const changes = range(FIRST_LONG_ID, LONG_RECORD_ITEMS).map((id, at) => change('cud'[at % 3], { id }));
    const event = kinesisEvent([changes.join('\n')]);
    await deliverInPart(versions[earlier], db.url, HISTORY, event);
    const [begun] = await totals();
    expect([begun > 0, begun < LONG_RECORD_ITEMS]).toEqual([true, true]);
    await versions[later].start(db.url, HISTORY).deliver(event);
    expect(await totals()).toEqual([LONG_RECORD_ITEMS, LONG_RECORD_ITEMS]);
  });

  test('replays its dead letters', async () => {
    const changes = [...'cud'].map((op, id) => change(op, { id, note: `kept ${op}` }));
    await versions[earlier].start(db.url, HISTORY).deliver(kinesisEvent([changes.join('\n')]));
    await db.run('ALTER TABLE t MODIFY note TEXT');
    expect(await versions[later].start(db.url, HISTORY).ask('replay', { filter: {} })).toMatchObject({ replayed: 3 });
    expect(await db.read('SELECT * FROM t ORDER BY id')).toEqual([...'cud'].map((op, id) => [`${id}`, `kept ${op}`]));
  });
});
