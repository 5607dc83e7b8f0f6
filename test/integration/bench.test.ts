import { readFileSync } from 'node:fs';
import { jest } from '@jest/globals';
import { cutStatements } from '../../bench/contenders/bulk-16k.ts';
import { CONTENDER_NAMES, CONTENDERS, takes } from '../../bench/contenders/index.ts';
import { RECIPES } from '../../bench/contenders/recipes.ts';
import { readFlags } from '../../bench/flags.ts';
import { Entrant } from '../../bench/harness/entrant.ts';
import { eventsFor } from '../../bench/harness/events.ts';
import { Stage } from '../../bench/harness/stage.ts';
import { interleave, ratioOf } from '../../bench/harness/statistics.ts';
import { planCells } from '../../bench/plan.ts';
import { drawChart } from '../../bench/report/chart.ts';
import { withFigures } from '../../bench/report/files.ts';
import { rateVerdicts } from '../../bench/targets.ts';
import { WORKLOAD_NAMES, WORKLOADS } from '../../bench/workloads/index.ts';
import { lambdaContext } from '../support/events.ts';

/** They need a process of their own, or run the same code as `sink`. */
const ELSEWHERE = ['spark', 'sink-clean', 'sink-no-infile'];

let stage: Stage;

beforeAll(async () => {
  Object.assign(process.env, { POWERTOOLS_LOG_LEVEL: 'SILENT', POWERTOOLS_METRICS_DISABLED: 'true' });
  jest.spyOn(console, 'error').mockImplementation(() => {});
  // A private server, since LOAD DATA needs a setting.
  stage = await Stage.open(process.execPath, undefined, []);
}, 180_000);

afterAll(() => stage?.close());

/** The start of a workload, and its first bad item. */
const fewItems = (workload) =>
  WORKLOADS[workload].items(100).filter(({ effect }, at) => at < 20 || effect === 'refuse');

/** In this process, which is quicker than a bundle and a process for each. */
async function write(contender, workload, tables, items) {
  const { code, library } = CONTENDERS[contender];
  const module = await import(`../../bench/contenders/${code[0]}`);
  const other = library && (await import(await library()));
  const url = tables.urlAt(stage.urls.loopback);
  const { handle, close = other?.closePools } = module[code[1]](RECIPES[workload], url, other?.createSink);
  try {
    for (const event of eventsFor(contender, workload, items, 12, stage.folder)) await handle(event, lambdaContext());
  } finally {
    await close?.();
  }
}

test.each(WORKLOAD_NAMES)('every contender writes the rows of "%s"', (workload) =>
  stage.withTables(workload, async (tables) => {
    const items = fewItems(workload);
    const expected = tables.expect(items);
    expect(expected.refused).toBe(workload.startsWith('bad') ? 1 : 0);
    for (const contender of CONTENDER_NAMES) {
      if (ELSEWHERE.includes(contender) || !takes(contender, workload)) continue;
      await tables.reset();
      await write(contender, workload, tables, items);
      await tables.checkRows(contender, expected);
      if (!CONTENDERS[contender].isSink) continue;
      await tables.checkDeadLetters(contender, expected);
      // The next sink gets the same records.
      await tables.query('DELETE FROM sink_receipts');
    }
  }),
);

test('the short change stream has updates, deletes and all three tables', () => {
  const changes = fewItems('debezium').map(({ text }) => JSON.parse(text));
  expect(new Set(changes.map(({ op }) => op))).toEqual(new Set('cud'));
  expect(new Set(changes.map(({ source }) => source.table)).size).toBe(3);
});

test.each([
  ['a lost row', 'DELETE FROM users WHERE id = 7', 'left 19 rows in users, not 20'],
  ['an extra row', "INSERT INTO users VALUES (99, '', 1, '')", 'left 21 rows in users, not 20'],
  ['a changed letter case', 'UPDATE users SET email = UPPER(email) WHERE id = 7', 'left wrong values in users'],
])('the row check finds %s', (_, damage, message) =>
  stage.withTables('json', async (tables) => {
    const items = fewItems('json');
    await write('bulk', 'json', tables, items);
    await tables.query(damage);
    await expect(tables.checkRows('bulk', tables.expect(items))).rejects.toThrow(message);
  }),
);

test('a bundled sink takes each sample as new records, through the relay, and each sample is checked', () =>
  stage.withTables('bad-sink', (tables) =>
    Entrant.use(stage, [{ contender: 'sink', workload: 'bad-sink', tables, link: 'delayed' }], async ([entrant]) => {
      const items = fewItems('bad-sink');
      const input = entrant.input(items, 12);
      await entrant.warmUp(input, 2);
      expect(await tables.query('SELECT records FROM sink_shards')).toEqual([[items.length * 2]]);
      expect(await stage.relay.ask('roundTrips', null)).toBeGreaterThan(0);

      const expecting = (others) => entrant.sample({ ...input, expected: tables.expect(others) });
      const good = items.filter(({ effect }) => effect !== 'refuse');
      await expect(expecting(good)).rejects.toThrow('kept 1 dead letters, not 0');
      await expect(expecting([])).rejects.toThrow(`"sink" on "bad-sink" left ${good.length} rows in users, not 0`);
    }),
  ));

test('rounds change their order, and ratios pair the samples of a round', async () => {
  const order = [];
  const entrants = [...'abc'].map((name) => async () => order.push(name));
  expect((await interleave(entrants, 3))[0]).toEqual([1, 6, 9]);
  expect(order.join('')).toBe('abccbabca');
  expect(ratioOf([2, 30, 400], [1, 10, 100])).toEqual({ low: 2.5, median: 3, high: 3.5 });
});

test('several shards share out the items, each from a process of its own', () =>
  stage.withTables('upsert', (tables) =>
    Entrant.use(stage, [{ contender: 'sink', workload: 'upsert', tables, shards: 2 }], async ([entrant]) => {
      const sample = await entrant.sample(entrant.input(WORKLOADS.upsert.items(60), 20));
      expect(await tables.query('SELECT COUNT(*), SUM(records) FROM sink_shards')).toEqual([[2, '60']]);
      expect(sample.serverCpuMs > 0).toBe(process.platform === 'linux');
    }),
  ));

test('the statements for a proxy are full, and none is above 16 KB', () => {
  const rows = WORKLOADS.json.items(2000).map(({ row }) => row);
  const sizes = cutStatements(RECIPES.json.targets[0].writeMany, rows).map((sql) => Buffer.byteLength(sql));
  expect(Math.max(...sizes)).toBeLessThanOrEqual(16_384);
  expect(Math.min(...sizes.slice(0, -1))).toBeGreaterThan(16_300);
});

const rateOf = (contender, rate) => ({
  contender,
  samples: [rate],
  perSecond: { low: rate, median: rate, high: rate },
  serverCpuMicrosPerRecord: 3,
});

test('a target is judged in its own cell only, and Spark in the worst', () => {
  const rates = Object.entries({ sink: 124, 'sink-no-infile': 90, bulk: 100 }).map((pair) => rateOf(...pair));
  const cell = { server: 'mariadb', workload: 'json', link: 'delayed', shards: 1, batch: 10_000, rates };
  expect(rateVerdicts([cell]).map(({ met }) => met)).toEqual([false, true]);
  const others = [{ batch: 500 }, { link: 'loopback' }, { server: 'mysql' }, { shards: 8 }];
  expect(rateVerdicts(others.map((other) => ({ ...cell, ...other })))).toEqual([]);

  const withSpark = (batch, rate) => ({ ...cell, batch, rates: [rateOf('sink', 100), rateOf('spark', rate)] });
  expect(rateVerdicts([withSpark(5, 10), withSpark(6, 125)])).toMatchObject([{ value: 0.8, met: false }]);
});

test('the standard plan judges every rate target, and fills the page and the chart', () => {
  const flags = readFlags(['--spark']);
  const cells = flags.servers
    .flatMap((server) => planCells(server, flags))
    .map((cell) => ({ ...cell, rates: cell.contenders.map((name) => rateOf(name, name === 'sink' ? 4321 : 1000)) }));
  const targets = rateVerdicts(cells);
  expect(targets).toHaveLength(18);

  const times = { loopback: 0, delayed: 1 };
  const linkTimes = { ping: times, manyAnswers: times, largeRequest: times };
  const results = { setting: { load: 0 }, servers: [{ name: 'mariadb', title: 'MariaDB', linkTimes }], targets, cells };
  const page = withFigures(readFileSync('docs/performance.md', 'utf8'), results);
  expect(page).toContain('| Four columns, JSON | 10,000 | 4,320 | 4.32 | 4.32 | 1,000 | 1.00 |');
  expect(page).not.toContain('Not measured');
  expect(drawChart(results).match(/>4,320</g)).toHaveLength(6);
});
