// A transaction that is too large or too slow becomes smaller, down to part of a record.
import { startServer } from '../../cli/local/database/index.ts';
import { deleteRows } from '../../functions/sink/index.ts';
import { rekeyed } from '../integration/rows/support.ts';
import { kinesisEvent } from '../support/events.ts';
import { SHARED_SERVER } from '../support/shared-server.ts';
import { useSinks } from '../support/sink.ts';

let server: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  const binlog = ['--log-bin=log', '--server-id=1', '--binlog-format=ROW', '--binlog-cache-size=4096'];
  server = await startServer({
    args: [...SHARED_SERVER, ...binlog, '--max-binlog-cache-size=65536', '--local-infile'],
  });
}, 120_000);
afterAll(() => server?.stop());

const t = useSinks(() => server.url);
const items = (count, from = 0) => Array.from({ length: count }, (_, at) => ({ id: from + at, v: '.'.repeat(200) }));
const counts = async () => (await t.rows('SELECT COUNT(*), COUNT(DISTINCT id) FROM t'))[0].map(Number);

describe('a batch above max_binlog_cache_size', () => {
  beforeEach(() => t.db.run('CREATE TABLE t (id INT, v VARCHAR(200), KEY (v(1)))'));

  test.each([
    ['of many records', items(2000), {}],
    ['of many records, without a load', items(2000), { loadData: false }],
    ['of one record', [items(2000)], {}],
    ['of large and small records', [items(5), items(990, 5), items(5, 995), items(1000, 1000)], {}],
  ])('%s is written once', async (_, payloads, options) => {
    const event = kinesisEvent(payloads);
    await t.sink(options).deliver(event);
    expect(t.metrics()).toMatchObject({ RecordsWritten: payloads.length, RowsWritten: 2000, RecordsDuplicate: 0 });
    expect(t.log().fallbacks).toBeUndefined();
    await t.sink(options).deliver(event);
    expect([await counts(), await t.rows('SELECT records FROM sink_shards')]).toEqual([
      [2000, 2000],
      [[`${payloads.length}`]],
    ]);
  });

  test('counts each record that was written before once', async () => {
    const { Records } = kinesisEvent([items(1000), { id: 1000 }, items(1000, 1001), { id: 2001 }]);
    await t.sink({}).deliver({ Records: [Records[1], Records[3]] });
    await t.sink({}).deliver({ Records });
    expect(t.metrics()).toMatchObject({ RecordsWritten: 2, RecordsDuplicate: 2 });
    expect(await counts()).toEqual([2002, 2002]);
  });

  test('in its dead letters keeps each once', async () => {
    await t.sink({}).send([items(1000).map((item) => ({ ...item, id: 'bad' }))]);
    expect(await t.rows('SELECT COUNT(*), COUNT(DISTINCT item_index) FROM sink_dead_letters')).toEqual([
      ['1000', '1000'],
    ]);
  });

  test('is replayed in smaller pages', async () => {
    await t.sink({ map: () => JSON.parse('') }).send(items(400));
    const { result } = await t.sink({}).deliver({ sinkCommand: { protocol: 1, name: 'replay', filter: {} } });
    expect(result.replayed).toBeGreaterThan(0);
    expect([await counts(), (await t.reasons()).length]).toEqual([
      [result.replayed, result.replayed],
      400 - result.replayed,
    ]);
  });

  test("fails with the server's message if one item is too much, and blames none", async () => {
    await t.sink({ name: 'filler' }).send(items(2000));
    const sending = t.sink({ map: deleteRows }).send([{ v: '.'.repeat(200) }]);
    await expect(sending).rejects.toThrow('max_binlog_cache_size');
    expect([await counts(), await t.reasons()]).toEqual([[2000, 2000], []]);
  });
});

test('no part ends between the halves of a key change', async () => {
  const rows = items(301);
  await t.db.run('CREATE TABLE t (id INT PRIMARY KEY, v VARCHAR(200), kept INT DEFAULT 0)');
  await t.sink({ name: 'filler' }).send(rows.map((row) => ({ ...row, kept: 1 })));
  const lines = rows.flatMap((row) => rekeyed(row, { ...row, id: -1 - row.id }, 400 + row.id));
  await t
    .sink({ format: 'debezium' })
    .send([lines.map((line) => (line === 'null' ? line : JSON.stringify(line))).join('\n')]);
  expect(t.metrics().Retries).toBeGreaterThan(0);
  expect(await t.rows('SELECT COUNT(*), SUM(kept) FROM t WHERE id < 0')).toEqual([['301', '301']]);
});

test.each([1, 5])('a record with %i items done is kept whole if it now reads as one item', async (done) => {
  await t.db.run('CREATE TABLE t (id INT, v VARCHAR(200))');
  await t.sink({}).send([items(done)]);
  await t.db.run(`UPDATE sink_receipts SET digests = '', items_done = ${done}`);
  await t.sink({ format: () => ({ id: -1 }) }).send([items(9)]);
  expect([await counts(), await t.reasons()]).toEqual([
    [done, done],
    [expect.stringContaining(`The first ${done} items`)],
  ]);
});

describe('one record for a slow table', () => {
  const slowBy = (seconds) =>
    t.db.run('CREATE TABLE t (id INT)', `CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW DO SLEEP(${seconds})`);
  const record = (count) => kinesisEvent([items(count).map(({ id }) => ({ id }))]);

  test('is cut until its statements are answered in time', async () => {
    await slowBy(0.02);
    await t.sink({ database: { statementTimeoutMs: 500 } }).deliver(record(40));
    expect(t.metrics().Retries).toBeGreaterThan(0);
    expect(await counts()).toEqual([40, 40]);
  });

  test('is committed in part by a cold function that lacks the time for all of it', async () => {
    await slowBy(0.001);
    await t.sink({ partialBatchResponse: true }).deliver(record(20_000), 6000);
    const [[done]] = await t.rows('SELECT items_done FROM sink_receipts');
    expect(await counts()).toEqual([Number(done), Number(done)]);
  });
});
