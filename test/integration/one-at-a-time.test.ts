import fc from 'fast-check';
import { deleteRow } from '../../functions/sink/index.ts';
import { useSinks } from '../support/sink.ts';
import { deliveries, startDeliveries } from './model/deliveries.ts';
import { applyOneAtATime } from './model/one-at-a-time.ts';
import { definitionsOf, scenarios, versionOf } from './model/scenarios.ts';

const t = useSinks();
const { MODEL_SEED = 2026, MODEL_RUNS = 120 } = process.env;
let run = 0;

async function takeContents({ tables }) {
  const contents = [await t.rows('SELECT line FROM audit ORDER BY id')];
  for (const at of tables.keys()) contents.push(await t.rows(`SELECT * FROM t${at} ORDER BY k`));
  return contents;
}

async function makeTables(scenario) {
  await t.db.run('SET foreign_key_checks = 0', 'DROP TABLE IF EXISTS audit, t0, t1, t2', 'SET foreign_key_checks = 1');
  await t.db.run(...definitionsOf(scenario));
}

async function applyBySink({ tables, items, cuts, maxStatementBytes }, plan) {
  const name = `run-${run++}`;
  const outputs = tables.map((table, at) => ({
    table: `t${at}`,
    mode: table.mode,
    version: versionOf(table),
    map: ({ rows }) =>
      rows.filter(([to]) => to === at).map(([, { gone, values }]) => (gone ? deleteRow(values) : values)),
  }));
  const send = startDeliveries(t, { name, outputs, maxStatementBytes }, plan);
  const edges = [0, ...cuts.toSorted((a, b) => a - b), items.length];
  for (let at = 1; at < edges.length; at++) await send(items.slice(edges[at - 1], edges[at]).map((rows) => ({ rows })));
  const letters = await t.rows(`SELECT partition_key FROM sink_dead_letters WHERE sink = '${name}' ORDER BY id`);
  return letters.map(([key]) => Number(key.replace('key-', '')));
}

test('the tables end as if each item were applied alone, whatever the cold starts and redeliveries', async () => {
  await fc.assert(
    fc.asyncProperty(scenarios, deliveries, async (scenario, plan) => {
      await makeTables(scenario);
      const expected = {
        dead: await applyOneAtATime(t.db.connection, scenario),
        contents: await takeContents(scenario),
      };
      await makeTables(scenario);
      expect({ dead: await applyBySink(scenario, plan), contents: await takeContents(scenario) }).toEqual(expected);
    }),
    {
      seed: Number(MODEL_SEED),
      numRuns: Number(MODEL_RUNS),
      interruptAfterTimeLimit: 240_000,
      markInterruptAsFailure: true,
    },
  );
}, 300_000);
