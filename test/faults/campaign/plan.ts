import { JOINED_FAULTS } from './faults/joined.ts';
import { LINK_FAULTS } from './faults/link.ts';
import { LOAD_FAULTS } from './faults/load.ts';
import { PROCESS_FAULTS } from './faults/process.ts';
import { ROLLBACK_FAULTS } from './faults/rollback.ts';
import { SERVER_FAULTS } from './faults/server.ts';
import { SHARD_FAULTS } from './faults/shards.ts';
import type { Random } from './random.ts';
import type { Fault } from './scene.ts';

export const FAULTS: readonly Fault[] = [
  ...LINK_FAULTS,
  ...JOINED_FAULTS,
  ...LOAD_FAULTS,
  ...PROCESS_FAULTS,
  ...ROLLBACK_FAULTS,
  ...SERVER_FAULTS,
  ...SHARD_FAULTS,
];

const FAULTS_PER_ROUND = 4;

export interface Planned {
  readonly fault: Fault;
  readonly misses: number;
}

export function inRounds(planned: readonly Planned[]): Planned[][] {
  return [true, false].flatMap((slow) => {
    const alike = planned.filter(({ fault }) => Boolean(fault.slow) === slow);
    const rounds = Math.ceil(alike.length / FAULTS_PER_ROUND);
    return Array.from({ length: rounds }, (_, at) => alike.slice(at * FAULTS_PER_ROUND, (at + 1) * FAULTS_PER_ROUND));
  });
}

/** At least `count` faults, shared out by weight, with every kind among them. */
export function planRounds(random: Random, kinds: readonly Fault[], count: number): Planned[][] {
  const weights = kinds.reduce((sum, { weight }) => sum + weight, 0);
  const faults = kinds.flatMap((fault) =>
    Array.from({ length: Math.ceil((count * fault.weight) / weights) }, () => ({ fault, misses: 0 })),
  );
  return random.shuffled(inRounds(random.shuffled(faults)));
}
