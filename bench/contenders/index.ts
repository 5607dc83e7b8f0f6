import { releasedLibrary } from '../../test/support/released.ts';
import type { LinkName } from '../harness/link.ts';
import { WORKLOADS } from '../workloads/index.ts';
import { RECIPES, type WorkloadName } from './recipes.ts';
import { type Render, renderFile, renderSql } from './rendered.ts';

export interface Contender {
  readonly title: string;
  /** A file of this folder, and the function in it that makes the handler. */
  readonly code: readonly [file: string, name: string];
  /** Gives the path of another copy of the library, whose `createSink` that function is passed. */
  readonly library?: () => Promise<string>;
  /** It must keep a dead letter for each bad item. */
  readonly isSink?: boolean;
  /** The server's `local_infile` during its samples. @default true */
  readonly localInfile?: boolean;
  /** A slow contender gets only so many of a sample's records. */
  readonly maxRecords?: Readonly<Record<LinkName, number>>;
  readonly takes?: (workload: WorkloadName) => boolean;
  /** Replaces each event, before the clock starts. */
  readonly render?: Render;
  /** It gets the workload's items with none of them bad. */
  readonly clean?: boolean;
}

const SINK = { code: ['sink.ts', 'sink'], isSink: true } as const;
const RELEASED = { code: ['released.ts', 'released'], library: releasedLibrary, isSink: true } as const;

const hasBulkForm = (workload: WorkloadName) => RECIPES[workload].mode !== 'update';
const hasOneStatement = (workload: WorkloadName) => hasBulkForm(workload) && RECIPES[workload].format !== 'debezium';

const contenders = {
  sink: { ...SINK, title: 'The sink' },
  'sink-proxy': { ...SINK, title: 'The sink, for a proxy', code: ['sink.ts', 'sinkForProxy'] },
  'sink-no-infile': { ...SINK, title: 'The sink, local_infile off', localInfile: false },
  'sink-clean': {
    ...SINK,
    title: 'The sink, no bad items',
    takes: (workload) => WORKLOADS[workload].clean !== undefined,
    clean: true,
  },
  released: { ...RELEASED, title: 'The last release' },
  'released-proxy': { ...RELEASED, title: 'The last release, for a proxy', code: ['released.ts', 'releasedForProxy'] },
  'per-record': {
    title: 'Connection per record',
    code: ['row-by-row.ts', 'perRecord'],
    maxRecords: { loopback: 30, delayed: 10 },
  },
  'per-batch': {
    title: 'Connection per batch',
    code: ['row-by-row.ts', 'perBatch'],
    maxRecords: { loopback: 1000, delayed: 100 },
  },
  pooled: {
    title: 'A statement for each row',
    code: ['row-by-row.ts', 'pooled'],
    maxRecords: { loopback: 1000, delayed: 100 },
  },
  powertools: {
    title: 'Powertools Batch',
    code: ['powertools.ts', 'powertools'],
    maxRecords: { loopback: 400, delayed: 100 },
  },
  spark: { title: 'Spark, JDBC batches', code: ['../spark/SparkJob.java', 'main'] },
  bulk: { title: 'Bulk INSERT', code: ['bulk.ts', 'bulk'], takes: hasBulkForm },
  'bulk-16k': {
    title: 'Bulk INSERT, 16 KB each',
    code: ['bulk-16k.ts', 'bulk16k'],
    takes: (workload) => hasOneStatement(workload) && workload !== 'bad-server',
  },
  merged: {
    title: 'Bulk INSERT, keys merged',
    code: ['bulk.ts', 'merged'],
    takes: (workload) => hasBulkForm(workload) && WORKLOADS[workload].stored !== undefined,
  },
  rendered: { title: 'Pre-rendered SQL', code: ['rendered.ts', 'rendered'], render: renderSql, takes: hasBulkForm },
  'load-data': {
    title: 'Pre-rendered LOAD DATA',
    code: ['rendered.ts', 'rendered'],
    render: renderFile,
    // It cannot add.
    takes: (workload) => hasOneStatement(workload) && RECIPES[workload].mode !== 'increment',
  },
} satisfies Record<string, Contender>;

export type ContenderName = keyof typeof contenders;
export const CONTENDERS: Readonly<Record<ContenderName, Contender>> = contenders;
export const CONTENDER_NAMES = Object.keys(CONTENDERS) as ContenderName[];

export const takes = (contender: ContenderName, workload: WorkloadName): boolean =>
  CONTENDERS[contender].takes?.(workload) ?? true;
