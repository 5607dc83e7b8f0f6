import { runCampaign } from './campaign/campaign.ts';
import { FAULTS } from './campaign/plan.ts';
import { startCampaignServer } from './campaign/server.ts';
import { failureOf } from './campaign/summary.ts';

const LIMIT_MS = 240_000;

let server: Awaited<ReturnType<typeof startCampaignServer>>;
beforeAll(async () => {
  server = await startCampaignServer();
}, LIMIT_MS);
afterAll(() => server?.stop());

// The campaign gives up before jest does, so that a stall too prints its seed.
const run = (settings) => runCampaign(server, { seed: 1, ...settings }, AbortSignal.timeout(LIMIT_MS - 20_000));

test(
  'the tables match the model after every kind of fault',
  async () => {
    const result = await run({ records: 12_000, faults: 20 });
    expect(failureOf(result)).toBe('');
    expect(FAULTS.filter(({ name }) => !(result.faults.get(name) > 0))).toEqual([]);
    expect(Math.min(result.hits.joined, result.hits.loads)).toBeGreaterThan(3);
  },
  LIMIT_MS,
);

test(
  'with database.proxy, nothing pins while links are cut',
  async () => {
    const result = await run({ records: 4000, faults: 8, only: 'cut|lost|rolled back', proxy: true });
    expect(failureOf(result)).toBe('');
    expect(result.counts.loads).toBe(0);
    expect(result.hits.joined).toBeGreaterThan(3);
  },
  LIMIT_MS,
);

test.each([
  ['no-receipts', 'bisected', /events: \d+ doubled/],
  ['receipts-after-rows', 's reply lost', /events: \d+ doubled/],
  ['receipts-before-rows', 'connection cut .* a statement', /events: \d+ missing/],
  ['mark-only', 'interleaved', /events: \d+ missing/],
])(
  'the campaign reports the damage of a sink with %s',
  async (broken, only, damage) => {
    const failure = failureOf(await run({ records: 3000, faults: 24, only, broken }));
    expect(failure).toMatch(damage);
    expect(failure).toMatch(/counters: \d+ (missing|unexpected)/);
    expect(failure).toContain('npm run test:faults -- --seed 1 --records 3000 --faults 24 --only ');
  },
  LIMIT_MS,
);
