import { Entrant } from '../harness/entrant.ts';
import type { Stage } from '../harness/stage.ts';
import type { Verdict } from '../results.ts';
import { verdict } from '../targets.ts';
import { WORKLOADS } from '../workloads/index.ts';

const BATCHES = 20;

/** Every COMMIT waits for the check of the tables. */
const CASES = [
  { workload: 'json', title: 'clean inserts', max: 2 },
  { workload: 'upsert', title: 'merged upserts', max: 2 },
  { workload: 'bad-sink', title: 'inserts with a dead letter', max: 2 },
] as const;

/** The relay counts each time that the server answers after the client has sent. */
async function countRoundTrips(stage: Stage, entrant: Entrant, workload: keyof typeof WORKLOADS): Promise<number[]> {
  const input = entrant.input(WORKLOADS[workload].items(100), 100);
  await entrant.warmUp(input, 2);
  const counts: number[] = [];
  while (counts.length < BATCHES) {
    const before = await stage.relay.ask('roundTrips', null);
    await entrant.sample(input);
    counts.push((await stage.relay.ask('roundTrips', null)) - before);
  }
  return counts;
}

function measure(stage: Stage, { workload, title, max }: (typeof CASES)[number]): Promise<Verdict> {
  return stage.withTables(workload, (tables) => {
    const settings = (['sink', 'sink-proxy'] as const).map(
      (contender) => ({ contender, workload, tables, link: 'delayed' }) as const,
    );
    return Entrant.use(stage, settings, async (entrants) => {
      const counts: number[] = [];
      for (const entrant of entrants) counts.push(...(await countRoundTrips(stage, entrant, workload)));
      const detail = `the most in ${BATCHES} batches each, direct and for a proxy; the fewest was ${Math.min(...counts)}`;
      return verdict(`Round trips for a warm batch of 100: ${title}`, Math.max(...counts), 'at most', max, detail);
    });
  });
}

export async function measureRoundTrips(stage: Stage): Promise<Verdict[]> {
  const verdicts: Verdict[] = [];
  for (const each of CASES) verdicts.push(await measure(stage, each));
  return verdicts;
}
