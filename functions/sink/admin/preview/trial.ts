import { AttemptTables } from '../../catalog/attempt-tables.ts';
import { TableSet } from '../../catalog/table-set.ts';
import type { Session } from '../../database/session.ts';
import type { SqlTransaction } from '../../database/sql-transaction.ts';
import { type Consumer, Feed } from '../../engine/feed.ts';
import type { LookupView } from '../../lookups/lookup-set.ts';
import type { Change } from '../../rows/change.ts';
import { Rejection } from '../../rows/rejection.ts';
import { ItemConverter, type Outcome, type PlacedItem } from '../../rows/to-changes.ts';
import { runsByShard, type Shard, type StreamRecord } from '../../stream/batch.ts';
import { jsonBytes, PAGE_BYTES } from '../protocol.ts';
import { inTransaction, type Scope } from '../scope.ts';
import type { Rejected } from '../write.ts';

const MAX_CELL_CHARACTERS = 10_000;
const QUOTED = /^'(.*)'$/s;

export interface PreviewRow extends Pick<Rejected, 'sequence' | 'index' | 'id'> {
  readonly table: string;
  readonly action: string;
  readonly values: Readonly<Record<string, string | null>>;
}

interface Tried extends StreamRecord {
  readonly shard: Shard;
  /** Of the dead letter that it is. */
  readonly id?: number;
}

/** How many rows and rejections to list. The names are the protocol's. */
interface Limits {
  readonly mostRows: number;
  readonly mostRejections: number;
}

/** Takes the writer's place, and lists what it is given as far as an answer has room. */
class Listing implements Consumer {
  readonly counts = { rows: 0, rejections: 0, itemsSkipped: 0 };
  readonly rows: PreviewRow[] = [];
  readonly rejections: Rejected[] = [];
  bytes = 0;
  readonly #limits: Limits;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  add({ record, index, removal }: PlacedItem, outcome: Outcome): boolean {
    const place = { sequence: record.sequence, index, id: (record as Tried).id };
    if (removal && (outcome instanceof Rejection || outcome.length === 0)) this.add(removal, outcome);
    if (outcome instanceof Rejection) {
      this.counts.rejections++;
      this.#list(this.rejections, this.#limits.mostRejections, () => ({ ...place, ...outcome }));
      return false;
    }
    this.counts.rows += outcome.length;
    if (outcome.length === 0) this.counts.itemsSkipped++;
    for (const change of outcome) this.#list(this.rows, this.#limits.mostRows, () => ({ ...place, ...toRow(change) }));
    return false;
  }

  async proceed(): Promise<void> {}
  async flush(): Promise<void> {}
  async idle(): Promise<void> {}

  #list<T>(list: T[], limit: number, entry: () => T): void {
    if (list.length >= limit || this.bytes > PAGE_BYTES) return;
    const made = entry();
    this.bytes += jsonBytes(made);
    if (this.bytes <= PAGE_BYTES) list.push(made);
  }
}

/**
 * Turns records into rows and sends none. A write that is rolled back would still take locks, use up AUTO_INCREMENT
 * values and fire triggers. `done` is how many records there was room and time for: at least one.
 */
export async function tryRecords(scope: Scope, session: Session, records: readonly Tried[], limits: Limits) {
  const { sink, invocation } = scope;
  const channel = sink.channelFor(session, invocation);
  const set = new TableSet(await sink.newCatalog(channel), channel, true);
  await set.load();
  for (;;) {
    const tables = new AttemptTables(set);
    const lookups = await (await sink.readers()).openLookups(session, invocation.stats);
    const found = await inTransaction(scope, session, (sql) =>
      tryOnce(scope, { sql, tables, lookups }, records, limits),
    );
    if (tables.wanted.length === 0)
      return { ...found, notes: notesOn(set, tables), unused: tables.notes.unused.toJSON() };
    await set.load(tables.wanted);
  }
}

async function tryOnce(
  { sink, invocation }: Scope,
  { sql, tables, lookups }: { sql: SqlTransaction; tables: AttemptTables; lookups: LookupView },
  records: readonly Tried[],
  limits: Limits,
) {
  const { changes } = await sink.readers();
  const decode = await sink.decoderFor(records, invocation);
  const consumer = new Listing(limits);
  const { counts, rows, rejections } = consumer;
  const shouldStop = () => consumer.bytes > PAGE_BYTES / 2 || invocation.deadline.shouldStop;
  const parts = { decode, changes, sql, prefetch: lookups.prefetch, consumer, counts, shouldStop };
  let done = 0;
  for (const run of runsByShard(records)) {
    const { shard } = run[0] as Tried;
    const converter = new ItemConverter({ options: sink.options, shard, tables, lookups: lookups.results });
    const { taken } = await new Feed({ ...parts, converter }, run).run();
    done += taken;
    if (taken < run.length || shouldStop()) break;
  }
  return { done, counts, rows, rejections };
}

/** What a real run would do to the schema. */
function notesOn({ planned }: TableSet, { notes }: AttemptTables): string[] {
  const columns = [...notes.wantedColumns].flatMap(([table, wanted]) =>
    Array.from(wanted.values(), ({ name, type }) => `add the column ${table.name}.${name} (${type}), and fill it`),
  );
  return [...columns, ...Array.from(planned, (name) => `create the table ${name}`)].map(
    (step) => `A real run would ${step}.`,
  );
}

function toRow({ shape, cells }: Change) {
  const values = shape.slots.flatMap(({ column }, at) => {
    const cell = cells[at] as string;
    return cell === 'DEFAULT' ? [] : [[column.name, fromLiteral(cell)] as const];
  });
  return { table: shape.table.name, action: shape.action, values: Object.fromEntries(values) };
}

function fromLiteral(cell: string): string | null {
  if (cell === 'NULL') return null;
  const text = QUOTED.exec(cell)?.[1]?.replace(/''|\\./gs, (pair) => (pair === '\\0' ? '\0' : pair.charAt(1))) ?? cell;
  return text.length > MAX_CELL_CHARACTERS ? `${text.slice(0, MAX_CELL_CHARACTERS).toWellFormed()}...` : text;
}
