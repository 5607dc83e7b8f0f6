import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { scratchDatabase } from '../support/database.ts';
import { kinesisEvent } from '../support/events.ts';
import { aggregate, hex } from '../unit/decode/support.ts';
import { bundleFunction } from './support/bundle.ts';
import { FunctionProcess } from './support/function-process.ts';

// The construct's defaults.
const TIMEOUT_MS = 60_000;
const MEMORY_MB = 1024;
const EVENT_BYTES = 6_000_000;
/** The sink stops taking records after 41.6 s. The clock skips most of that, and leaves the time for finishing whole. */
const SKIP_MS = process.env.SINK_TEST_REAL_TIME ? 0 : 41_000;
const LIMIT_MS = 120_000;
const MIB = 1024 * 1024;

let bundle: Awaited<ReturnType<typeof bundleFunction>>;
let db: Awaited<ReturnType<typeof scratchDatabase>>;
beforeAll(async () => {
  bundle = await bundleFunction(fileURLToPath(new URL('support/plain-function.ts', import.meta.url)));
});
afterAll(() => bundle.remove());
beforeEach(async () => {
  db = await scratchDatabase();
  await db.run('CREATE TABLE t (n INT CHECK (n > 0), text MEDIUMTEXT)');
});
afterEach(() => db.drop());

/** One invocation in a new process. Returns how many records it acknowledged, and what the server holds. */
async function invoke(payloads, { memoryMb = MEMORY_MB, skipMs = SKIP_MS, start = {}, ...options } = {}) {
  const event = kinesisEvent(payloads);
  const settings = { name: 'test', table: 't', database: { url: db.url }, partialBatchResponse: true, ...options };
  const lambda = new FunctionProcess(bundle.file, { heapMb: Math.ceil(memoryMb * 0.9), ...start });
  const { response, error, leftMs, peakMb } = await lambda
    .invoke(event, { settings, timeoutMs: TIMEOUT_MS, skipMs })
    .finally(() => lambda.kill());
  expect(error).toBeUndefined();
  expect(leftMs).toBeGreaterThan(0);
  expect(peakMb).toBeLessThan(memoryMb);
  const next = response.batchItemFailures[0]?.itemIdentifier;
  const done = next ? event.Records.findIndex(({ kinesis }) => kinesis.sequenceNumber === next) : payloads.length;
  const [counts] = await db.read('SELECT COUNT(*), (SELECT COUNT(*) FROM sink_dead_letters) FROM t');
  const [rows, letters] = counts.map(Number);
  expect(rows + letters).toBeGreaterThan(0);
  if (SKIP_MS === 0)
    console.log(expect.getState().currentTestName, { done, of: payloads.length, rows, letters, leftMs, peakMb });
  return { done, rows, letters };
}

function fullEventOf(record: Buffer) {
  const bytes = JSON.stringify(kinesisEvent([record])).length;
  return Array(Math.floor(EVENT_BYTES / bytes)).fill(record);
}

const lines = (value: object, count: number) => gzipSync(`${JSON.stringify(value)}\n`.repeat(count));

describe('a batch commits at least a prefix within the default timeout and memory', () => {
  test.each([
    ['are not JSON', '{"n": oops}'],
    ['hold a bad value', { n: 'one' }],
    ['the server refuses', { n: -1 }],
  ])(
    '10,000 records that %s',
    async (_, payload) => {
      const { done, ...stored } = await invoke(Array(10_000).fill(payload));
      expect(stored).toEqual({ rows: 0, letters: done });
    },
    LIMIT_MS,
  );

  test.each([
    ['250,000 small rows', { n: 1 }, 250_000, 'rows'],
    ['250,000 rows that the server refuses', { n: -1 }, 250_000, 'letters'],
    ['31 MiB of large rows', { n: 1, text: 'x'.repeat(MIB / 2) }, 62, 'rows'],
    ['31 MiB of large bad items', { n: 'one', text: 'x'.repeat(MIB / 2) }, 62, 'letters'],
  ])(
    '6 MB of gzip records, each with %s',
    async (_, value, count, kind) => {
      const { done, ...stored } = await invoke(fullEventOf(lines(value, count)));
      // The next record may be committed in part, which its receipt then says.
      const [[part]] = await db.read('SELECT COALESCE(SUM(items_done), 0) FROM sink_receipts');
      expect(stored).toEqual({ rows: 0, letters: 0, [kind]: done * count + Number(part) });
    },
    LIMIT_MS,
  );

  // An item's text keeps its whole record alive, so only a bound on the inflated bytes helps. Less memory shows it sooner.
  test(
    'gzip records of 14 MiB that each give two tiny rows',
    async () => {
      const item = '{"n":1,"other":"abc"}';
      const record = gzipSync([item, ' '.repeat(14 * MIB), item].join('\n'));
      const settings = { unknownFields: 'ignore', memoryMb: 512, skipMs: 0 };
      const { done, ...stored } = await invoke(Array(40).fill(record), settings);
      expect(stored).toEqual({ rows: done * 2, letters: 0 });
    },
    LIMIT_MS,
  );
});

test(
  'input past a limit becomes one dead letter, in half of the default memory',
  async () => {
    const wrapped = (data: Buffer, times: number) => (times === 0 ? data : wrapped(gzipSync(data), times - 1));
    const gigabyte = Buffer.concat(Array(128).fill(gzipSync(Buffer.alloc(8 * MIB, ' '))));
    const cases = [
      [gigabyte, 'inflates past 15 MiB'],
      [gzipSync(gigabyte), 'inflates past 15 MiB'],
      [gzipSync('{}\n'.repeat(4 * MIB)), 'more than 250000 items'],
      [gzipSync(`[${'1,'.repeat(7 * MIB)}1]`), 'more than 250000 items'],
      [wrapped(Buffer.from('{"n":1}'), 9), 'wrapped more than 8 times'],
      [`{"text":${'['.repeat(400_000)}${']'.repeat(400_000)}}`, '100'],
      [gzipSync(`{"text":[${'{},'.repeat(2 * MIB)}{}]}`), '500000'],
    ];
    const stored = await invoke([...cases.map(([data]) => data), { n: 1 }], { memoryMb: 512, skipMs: 0 });
    expect(stored).toEqual({ done: cases.length + 1, rows: 1, letters: cases.length });
    expect(await db.read('SELECT reason FROM sink_dead_letters ORDER BY id')).toEqual(
      cases.map(([, reason]) => [expect.stringContaining(reason)]),
    );
  },
  LIMIT_MS,
);

describe('the limits follow the memory', () => {
  const reasons = async () => (await db.read('SELECT reason FROM sink_dead_letters ORDER BY id')).flat();
  const spaces = (mib: number) => gzipSync('{"n":1}'.padEnd(mib * MIB));

  test.each([
    ['the size that Lambda states', { heapMb: 2000, env: { AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '256' } }],
    ["the heap's limit", { heapMb: 230, env: { AWS_LAMBDA_FUNCTION_MEMORY_SIZE: '1024' } }],
  ])('by %s', async (_, start) => {
    expect(await invoke([spaces(7), spaces(8)], { start, skipMs: 0 })).toEqual({ done: 2, rows: 1, letters: 1 });
    expect(await reasons()).toEqual([
      expect.stringContaining('inflates past 7 MiB (the limit with 256 MB of memory: more memory raises it)'),
    ]);
  });

  test('a keyed lookup does not hold a whole record of small objects', async () => {
    const start = { heapMb: 230 };
    const settings = { start, skipMs: 0, unknownFields: 'ignore', withLookup: true };
    const stored = await invoke([lines({ n: 1, more: Array(700).fill({}) }, 3300)], settings);
    expect(stored).toEqual({ done: 1, rows: 3300, letters: 0 });
  });

  test(
    'the smallest heap takes ordinary records, and outlasts costly ones',
    async () => {
      const row = { n: 1, text: 'x'.repeat(1000) };
      const shapes = Array.from({ length: 150_000 }, (_, at) => ({ [`a${at}`]: 1 }));
      const written = [
        lines(row, 3000),
        `{"text":[${'0,'.repeat(490_000)}0]}`,
        lines({ text: `中${"'".repeat(3 * MIB - 20)}` }, 1),
        aggregate(Array(20_000).fill(lines({ n: 1 }, 1))),
      ];
      const refused = [
        [lines(row, 30_000), 'inflates past 3 MiB'],
        [lines({ text: shapes }, 1), 'more than 100000 values'],
        [gzipSync(aggregate(Array(200_000).fill(hex('789c')))), 'more than 50000 items'],
      ];
      // One process takes them all, so only the heap is held to the smallest function's.
      const settings = { start: { heapMb: 115 }, skipMs: 0 };
      const stored = await invoke([...written, ...refused.map(([data]) => data)], settings);
      expect(stored).toEqual({ done: 7, rows: 23_002, letters: 3 });
      expect(await reasons()).toEqual(
        refused.map(([, limit]) => expect.stringContaining(`${limit} (the limit with 128 MB of memory`)),
      );
    },
    LIMIT_MS,
  );
});
