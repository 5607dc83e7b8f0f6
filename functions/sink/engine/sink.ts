import { Fallbacks } from '../base/fallbacks.ts';
import type { Invocation } from '../base/invocation.ts';
import { Restart } from '../base/restart.ts';
import { AttemptTables } from '../catalog/attempt-tables.ts';
import { Catalog } from '../catalog/catalog.ts';
import { TableSet } from '../catalog/table-set.ts';
import { backOff } from '../database/backoff.ts';
import { Channel } from '../database/channel.ts';
import { DatabaseError, DEADLOCK, hasErrno, isTransient } from '../database/database-error.ts';
import { poolFor } from '../database/pool.ts';
import type { Session, SessionTarget } from '../database/session.ts';
import { SqlTransaction } from '../database/sql-transaction.ts';
import { charsetNamed } from '../decode/charset.ts';
import type { RecordDecoder } from '../decode/item.ts';
import { LEDGER_TABLES, migrateLedger } from '../ledger/migrations.ts';
import { checkOptions } from '../options/check.ts';
import { type Settings, settingsOf } from '../options/settings.ts';
import { resolveTarget } from '../options/target.ts';
import type { SinkOptions } from '../options/types.ts';
import type { StreamRecord } from '../stream/batch.ts';
import { loadReaders, type Readers } from './readers.ts';
import { Transaction } from './transaction.ts';

/** How often a transaction reads its tables anew after an error that a changed table may have caused. */
const MAX_SCHEMA_REREADS = 2;

/** What a sink keeps between invocations, and the two loops of retries within which all its work is done. */
export class Sink {
  readonly options: SinkOptions<unknown>;
  readonly settings: Settings;
  readonly fallbacks = new Fallbacks();
  #catalog: Catalog | undefined;
  #readers: Promise<Readers> | undefined;
  #target: SessionTarget | undefined;

  constructor(options: unknown) {
    checkOptions(options);
    // An unknown encoding is refused now, though the decoder is made at first use.
    charsetNamed(options.encoding);
    this.options = options;
    this.settings = settingsOf(options);
  }

  /** The server. The environment is read at first use, so a handler can be imported where no database is set. */
  get target(): SessionTarget {
    if (!this.#target) {
      const target = resolveTarget(this.options.database);
      const { joinStatements, loadData } = this.settings;
      this.#target = { ...target, joinStatements, loadData: loadData && !target.proxy };
    }
    return this.#target;
  }

  /** The decoder for these records, with whatever it must fetch to read them. */
  async decoderFor(records: readonly StreamRecord[], { deadline }: Invocation): Promise<RecordDecoder> {
    const { decode } = await this.readers();
    return (
      decode.load?.(
        records.flatMap(({ data, siblings = [] }) => [data, ...siblings]),
        deadline,
      ) ?? decode
    );
  }

  channelFor(session: Session, { stats }: Invocation): Channel {
    return new Channel(session, this.settings.explicitStatementBytes, stats, this.fallbacks);
  }

  /** Loaded at first use. */
  readers(): Promise<Readers> {
    this.#readers ??= loadReaders(this.options);
    return this.#readers;
  }

  /** An empty cache of tables. */
  async newCatalog(channel: Channel): Promise<Catalog> {
    return Catalog.open(channel, this.options, LEDGER_TABLES, (await this.readers()).changes);
  }

  /** Borrows a connection for `work`, and starts `work` again after a passing fault, until the deadline. */
  async withSession<T>(
    invocation: Invocation,
    work: (session: Session) => Promise<T>,
    maxRetries = Number.POSITIVE_INFINITY,
  ) {
    for (let failures = 1; ; failures++) {
      try {
        return await poolFor(this.target).use(invocation, work);
      } catch (error) {
        if (hasErrno(error, DEADLOCK)) this.fallbacks.turnOn('sortedRows', error.message);
        if (!isTransient(error)) this.#catalog = undefined;
        if (!isTransient(error) || failures > maxRetries || !(await backOff(failures, invocation.deadline)))
          throw error;
        invocation.stats.retries++;
      }
    }
  }

  /** Runs `attempt`, which commits. After a Restart it rolls back, brings the tables up to date and runs it again. */
  async inTransaction<T>(
    session: Session,
    invocation: Invocation,
    attempt: (tx: Transaction) => Promise<T>,
  ): Promise<T> {
    const { options, fallbacks } = this;
    const { changes, openLookups } = await this.readers();
    const channel = this.channelFor(session, invocation);
    const set = new TableSet(this.#catalog ?? (await this.#warmUp(channel)), channel);
    await set.load();
    for (let rereads = 0; ; ) {
      const lookups = await openLookups(session, invocation.stats);
      const tables = new AttemptTables(set);
      const parts = { options, changes, invocation, tables, lookups, fallbacks };
      let why: Restart['why'] = 'stale';
      try {
        return await SqlTransaction.run(
          channel,
          (sql) => new Transaction({ ...parts, sql }).run(attempt),
          tables.look.due,
        );
      } catch (error) {
        const mayBeStale = error instanceof DatabaseError && error.fault === 'schema';
        if (error instanceof Restart) why = error.why;
        else if (!mayBeStale || rereads++ >= MAX_SCHEMA_REREADS) throw error;
      }
      if (why !== 'not-above-mark' && why !== 'incomplete') invocation.stats.retries++;
      if (why === 'stale' || why === 'incomplete') await set.refresh(tables, { stale: why === 'stale' });
    }
  }

  async #warmUp(channel: Channel): Promise<Catalog> {
    await migrateLedger(channel.session);
    this.#catalog = await this.newCatalog(channel);
    return this.#catalog;
  }
}
