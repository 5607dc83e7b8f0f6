import { CommitCounts } from '../base/counts.ts';
import type { Fallbacks } from '../base/fallbacks.ts';
import type { Invocation } from '../base/invocation.ts';
import { Restart } from '../base/restart.ts';
import type { AttemptTables } from '../catalog/attempt-tables.ts';
import type { ChangeFormat } from '../cdc/index.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { LookupView } from '../lookups/lookup-set.ts';
import type { SinkOptions } from '../options/types.ts';
import { ItemConverter } from '../rows/to-changes.ts';
import type { Shard, StreamRecord } from '../stream/batch.ts';
import type { Blame } from '../write/blame.ts';
import { type KeepLetters, Writer } from '../write/writer.ts';
import { Feed, type FeedParts } from './feed.ts';

interface Parts {
  readonly options: SinkOptions<unknown>;
  readonly changes: ChangeFormat | undefined;
  readonly invocation: Invocation;
  readonly sql: SqlTransaction;
  readonly tables: AttemptTables;
  readonly lookups: LookupView;
  readonly fallbacks: Fallbacks;
}

/** Some records of one shard, and what to do with those that cannot be written. */
interface Input extends Pick<FeedParts, 'decode' | 'maxItems' | 'onTaken'> {
  readonly shard: Shard;
  readonly records: readonly StreamRecord[];
  readonly blame: Blame;
  readonly keep: KeepLetters;
}

/** One attempt at writing records. Any step may throw a Restart. */
export class Transaction {
  readonly sql: SqlTransaction;
  readonly counts = new CommitCounts();
  readonly #parts: Parts;
  #writer: Writer | undefined;
  #feed: Feed | undefined;

  constructor(parts: Parts) {
    this.sql = parts.sql;
    this.#parts = parts;
  }

  get itemsTaken(): number {
    return this.#feed?.itemsTaken ?? 0;
  }

  /** Takes records in order until the deadline nears. The last rows stay in the writer, to go with the COMMIT. */
  async write({ shard, records, blame, keep, ...rest }: Input) {
    const { options, changes, invocation, sql, tables, lookups, fallbacks } = this.#parts;
    const { counts } = this;
    const writer = new Writer({ sql, tables, counts, fallbacks, blame, keep });
    const converter = new ItemConverter({ options, shard, tables, lookups: lookups.results });
    const shouldStop = () => invocation.deadline.shouldStop;
    const feeding = { ...rest, changes, sql, prefetch: lookups.prefetch, converter, counts, shouldStop };
    this.#writer = writer;
    this.#feed = new Feed({ ...feeding, consumer: writer }, records);
    const progress = await this.#feed.run();
    if (tables.isIncomplete) throw new Restart('incomplete');
    counts.recordsWritten += progress.taken;
    return { progress, writer };
  }

  /** Runs `work`, which commits, and adds its counts to the invocation's. */
  async run<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    const { invocation, sql, tables } = this.#parts;
    const result = await work(this).catch(async (error) => {
      // The error counts only if what led to it holds: the records may prove to be written already, or a table changed.
      await this.#writer?.idle();
      await sql.verify();
      throw error;
    });
    this.counts.fieldsIgnored = tables.notes.fieldsIgnored;
    invocation.counts.add(this.counts);
    invocation.unused.add(tables.notes.unused);
    invocation.stats.commitMs += sql.commitMs;
    return result;
  }
}
