// The errors to inject. ERRORS_ALL=1 tries each at every statement, and ERRORS_SEED=7 draws another sample.
import type { Fault } from '../../../functions/sink/database/database-error.ts';
import type { Failure } from '../../support/relay.ts';
import { randomFor } from '../campaign/random.ts';

const { ERRORS_ALL, ERRORS_SEED = 2026 } = process.env;

export const LIMIT_MS = ERRORS_ALL ? 1_800_000 : 180_000;

const ERRORS: Record<Fault, [errno: number, sqlState: string][]> = {
  // The claim of a batch that is not new also fails with 1048.
  row: [
    [1452, '23000'],
    [1048, '23000'],
  ],
  contention: [
    [1213, '40001'],
    [1205, 'HY000'],
  ],
  connection: [[1290, 'HY000']],
  timeout: [[3024, 'HY000']],
  schema: [[1054, '42S22']],
  // A server that takes no joined statements answers 1064.
  other: [
    [1206, 'HY000'],
    [1197, 'HY000'],
    [1064, '42000'],
  ],
  unknown: [[1172, '42000']],
};

export interface Injected extends Failure {
  readonly fault: Fault;
}

/** Every error, with and without the rollback of the whole transaction. */
export const FAILURES: readonly Injected[] = Object.entries(ERRORS).flatMap(([fault, errors]) =>
  errors.flatMap(([errno, sqlState]) =>
    [false, true].map((rollsBack) => ({ fault: fault as Fault, errno, sqlState, rollsBack })),
  ),
);

export const withRollback = (number: number) => FAILURES.find(({ errno, rollsBack }) => errno === number && rollsBack);

/** Pairs each error with the place of one of so many statements, spread evenly. */
export function sample(label: string, places: number): (readonly [place: number, failure: Injected])[] {
  const all = Array.from({ length: places }, (_, place) => place);
  if (ERRORS_ALL) return all.flatMap((place) => FAILURES.map((failure) => [place, failure] as const));
  const random = randomFor(ERRORS_SEED, label);
  const order = random.shuffled(all);
  return random.shuffled(FAILURES).map((failure, at) => [order[at % places], failure]);
}
