import type { WorkloadName } from '../contenders/recipes.ts';
import { shopChanges } from './changes.ts';
import { shopChangesWithSchema } from './connect.ts';
import type { Item } from './item.ts';
import {
  csvUsers,
  jsonUsers,
  skewedUsers,
  skewedWords,
  storedUsers,
  storedWords,
  updatedUsers,
  usersWithBadAges,
} from './narrow.ts';
import { visits } from './wide.ts';

export interface Workload {
  readonly title: string;
  readonly items: (count: number) => Item[];
  /** What the tables hold when a sample starts. */
  readonly stored?: () => Item[];
  /** The same items with none of them bad. */
  readonly clean?: (count: number) => Item[];
}

export const WORKLOADS: Readonly<Record<WorkloadName, Workload>> = {
  json: { title: 'Four columns, JSON', items: jsonUsers },
  csv: { title: 'Four columns, CSV', items: csvUsers },
  wide: { title: '30 mixed columns', items: visits },
  upsert: { title: 'Upserts, skewed keys', items: skewedUsers, stored: storedUsers },
  counter: { title: 'Counters, skewed keys', items: skewedWords, stored: storedWords },
  debezium: { title: 'Debezium, three tables', items: shopChanges },
  'debezium-schema': { title: 'Debezium, with schemas', items: shopChangesWithSchema },
  update: { title: 'Updates', items: updatedUsers, stored: storedUsers },
  'bad-sink': {
    title: '1% bad, seen by the sink',
    items: (count) => usersWithBadAges(count, () => 'old'),
    clean: jsonUsers,
  },
  'bad-server': {
    title: '1% bad, seen by the server',
    items: (count) => usersWithBadAges(count, (random) => 150 + random.below(10_000)),
    clean: jsonUsers,
  },
};

export const WORKLOAD_NAMES = Object.keys(WORKLOADS) as WorkloadName[];
