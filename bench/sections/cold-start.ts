import type { Flags } from '../flags.ts';
import { Entrant, type EntrantSettings } from '../harness/entrant.ts';
import type { Stage } from '../harness/stage.ts';
import { interleave, median, ratioOf } from '../harness/statistics.ts';
import type { Verdict } from '../results.ts';
import { quartiles, verdict } from '../targets.ts';
import { jsonUsers } from '../workloads/narrow.ts';

const ROUNDS = 75;

/** A new process each time: from the start of loading the bundle to the end of a first batch of 100. */
export function measureColdStart(stage: Stage, flags: Flags): Promise<Verdict[]> {
  return stage.withTables('json', async (tables) => {
    const start = (contender: EntrantSettings['contender'], wrappers: string[]) => () =>
      Entrant.use(stage, [{ contender, workload: 'json', tables, wrappers }], async ([entrant]) => {
        const { loadMs = Number.NaN, ms } = await entrant.sample(entrant.input(jsonUsers(100), 100));
        return { loadMs, totalMs: loadMs + ms };
      });
    const samplers = [start('sink', ['signed']), start('bulk', ['signed', 'middied'])];
    // The sink makes its own tables once in a database's life, which is no part of a cold start.
    await interleave(samplers, 1);
    const [sink = [], bare = []] = await interleave(samplers, flags.rounds ?? ROUNDS);
    const totals = (starts: typeof sink) => starts.map(({ totalMs }) => totalMs);
    const show = (starts: typeof sink) =>
      `${median(totals(starts)).toFixed(0)} ms (loading ${median(starts.map(({ loadMs }) => loadMs)).toFixed(0)})`;
    const ratio = ratioOf(totals(sink), totals(bare));
    const detail = `${show(sink)} against ${show(bare)}; ${quartiles(ratio)}`;
    return [verdict('Cold start over mysql2, middy and the signer alone', ratio.median, 'at most', 1.5, detail)];
  });
}
