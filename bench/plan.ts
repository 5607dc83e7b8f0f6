// Which cells a run measures, with which contenders, and for how long.
import { CONTENDER_NAMES, type ContenderName, takes } from './contenders/index.ts';
import type { WorkloadName } from './contenders/recipes.ts';
import type { Flags } from './flags.ts';
import type { Rounds } from './harness/statistics.ts';
import type { Place, ServerName } from './results.ts';
import { targetsAt } from './targets.ts';
import { WORKLOAD_NAMES } from './workloads/index.ts';

export interface PlannedCell extends Place {
  readonly contenders: readonly ContenderName[];
  readonly rounds: Rounds | number;
}

const SHARDS = 8;
const ROUNDS = {
  targeted: { min: 21, max: 75, seconds: 18 },
  other: { min: 5, max: 21, seconds: 3 },
} satisfies Record<string, Rounds>;

const COMPARED_WITH_RELEASE: readonly WorkloadName[] = ['json', 'upsert', 'debezium'];
/** Those that show how else a function might write, and what the server could take. */
const YARDSTICKS: readonly ContenderName[] = ['per-record', 'per-batch', 'powertools', 'rendered', 'load-data'];

const ONE_BATCH: readonly WorkloadName[] = ['update', 'debezium-schema'];
const batchesOf = (workload: WorkloadName) => (ONE_BATCH.includes(workload) ? [1000] : [10_000, 1000, 100]);

/** The cells that the manual shows: each workload at its largest batch, and the simplest at every size. */
export const isHeadline = ({ workload, batch }: Place): boolean =>
  workload === 'json' || batch === batchesOf(workload)[0];

function planned(place: Place, wanted: readonly ContenderName[], flags: Flags, rounds?: Rounds): PlannedCell {
  const isTargeted = place.server === 'mariadb' && targetsAt(place).length > 0;
  const runs = (name: ContenderName) => (name === 'spark' ? flags.spark && place.shards === 1 : true);
  return {
    ...place,
    contenders: CONTENDER_NAMES.filter((name) => wanted.includes(name) && takes(name, place.workload) && runs(name)),
    rounds: flags.rounds ?? rounds ?? ROUNDS[isTargeted ? 'targeted' : 'other'],
  };
}

const namedByTargets = (place: Place) => targetsAt(place).flatMap(({ of, over }) => [of, over]);

function rivalsOnMariaDb(place: Place): ContenderName[] {
  const { workload, batch } = place;
  const rivals: ContenderName[] = ['sink', 'bulk', 'spark', ...namedByTargets(place)];
  if (COMPARED_WITH_RELEASE.includes(workload)) rivals.push('released');
  if (isHeadline(place)) rivals.push('sink-proxy', 'pooled', 'sink-clean');
  if (batch === 10_000) rivals.push('merged', ...(workload === 'json' ? YARDSTICKS : []));
  return rivals;
}

function standardCells(server: ServerName, flags: Flags): PlannedCell[] {
  const base = { server, link: 'delayed', shards: 1 } as const;
  const delayed = WORKLOAD_NAMES.flatMap((workload) =>
    batchesOf(workload).map((batch) => ({ ...base, workload, batch })),
  );
  const longer = { ...ROUNDS.targeted, min: 7, seconds: 6 };
  if (server === 'mysql') {
    const targeted = delayed.filter((place) => targetsAt(place).length > 0);
    return targeted.map((place) => planned(place, ['sink-proxy', ...namedByTargets(place)], flags, longer));
  }
  const onLoopback = (workload: WorkloadName, rival: ContenderName) =>
    planned({ ...base, link: 'loopback', workload, batch: 10_000 }, ['sink', rival], flags, longer);
  const sharded = (batch: number) =>
    planned({ ...base, workload: 'json', shards: SHARDS, batch }, ['sink', 'sink-proxy', 'bulk'], flags, longer);
  return [
    ...delayed.map((place) => planned(place, rivalsOnMariaDb(place), flags)),
    ...COMPARED_WITH_RELEASE.map((workload) => onLoopback(workload, 'released')),
    ...(['bad-sink', 'bad-server'] as const).map((workload) => onLoopback(workload, 'sink-clean')),
    ...[10_000, 1000].map(sharded),
  ];
}

/** Every combination of what the flags name. */
function chosenCells(server: ServerName, flags: Flags): PlannedCell[] {
  const { workloads = WORKLOAD_NAMES, links = ['delayed'], shards = 1, batches, contenders } = flags;
  const places = workloads.flatMap((workload) =>
    links.flatMap((link) =>
      // The largest batch warms a process up soonest.
      (batches ?? batchesOf(workload))
        .toSorted((a, b) => b - a)
        .map((batch) => ({ server, workload, link, shards, batch })),
    ),
  );
  const usual = (place: Place): ContenderName[] => ['sink', 'bulk', ...namedByTargets(place)];
  return places.map((place) => planned(place, [...(contenders ?? usual(place)), 'spark'], flags));
}

export function planCells(server: ServerName, flags: Flags): PlannedCell[] {
  const cells = flags.choosesCells ? chosenCells(server, flags) : standardCells(server, flags);
  return cells.filter(({ contenders }) => contenders.length > 0);
}
