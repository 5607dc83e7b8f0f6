// Longer: MODEL_RUNS=2000 MODEL_SEED=7. A failure prints the smallest scenario found that still fails.
import fc from 'fast-check';
import { isLoad, startRelay } from '../../support/relay.ts';
import { useSinks } from '../../support/sink.ts';
import { deliveries } from './deliveries.ts';
import { describeScenario, outcomesOf } from './generated/compare.ts';
import { changeScenarios, LOADED_RUN, longScenarios, shapedScenarios } from './generated/scenarios.ts';

const t = useSinks();
const { MODEL_SEED = 2026, MODEL_RUNS = 60 } = process.env;
const LIMIT_MS = Math.max(240_000, Number(MODEL_RUNS) * 2000);

test.each([
  ['rows shaped by map', shapedScenarios, 1],
  ['a change stream', changeScenarios, 1],
  ['long runs of inserts', longScenarios, 1 / 30],
])(
  'on generated tables, each item changes only the rows that it names, as if applied alone: %s',
  async (_, scenarios, share) => {
    const property = fc.asyncProperty(scenarios, deliveries, async (scenario, plan) => {
      const { model, sink } = await outcomesOf(t, scenario, plan);
      expect(sink).toEqual(model);
    });
    const run = await fc.check(property, {
      seed: Number(MODEL_SEED),
      numRuns: Math.ceil(Number(MODEL_RUNS) * share),
      interruptAfterTimeLimit: LIMIT_MS - 20_000,
      markInterruptAsFailure: true,
    });
    if (run.counterexample) throw new Error(`${describeScenario(...run.counterexample)}\n\n${run.errorInstance}`);
    expect(fc.defaultReportMessage(run)).toBeUndefined();
  },
  LIMIT_MS,
);

test('long runs do go by LOAD DATA where the server allows it, and end like the model when a load is undone', async () => {
  let loads = 0;
  const onRequest = ({ statements }) => statements.some(isLoad) && loads++;
  const relay = await startRelay(t.db.url, { onRequest });
  const { model, sink } = await outcomesOf(t, { ...LOADED_RUN, settings: { url: relay.url } }).finally(relay.close);
  expect(sink).toEqual(model);
  expect(model.map(({ dead }) => dead)).toEqual([[], [3000]]);
  const [[allowed]] = await t.rows('SELECT @@local_infile');
  expect(loads).toBe(allowed === '1' ? 2 : 0);
}, 120_000);
