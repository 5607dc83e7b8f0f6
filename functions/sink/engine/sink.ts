import { SinkError } from '../base/errors.ts';
import { Fallbacks } from '../base/fallbacks.ts';
import type { Invocation } from '../base/invocation.ts';
import { Restart } from '../base/restart.ts';
import { backOff } from '../database/backoff.ts';
import { DatabaseError, DEADLOCK, hasErrno, isTransient } from '../database/database-error.ts';
import { poolFor } from '../database/pool.ts';
import type { Session, SessionTarget } from '../database/session.ts';
import { StatementSender } from '../database/statement-sender.ts';
import { charsetNamed } from '../decode/charset.ts';
import type { RecordDecoder } from '../decode/item.ts';
import { migrateLedger } from '../ledger/migrations.ts';
import type { LookupView } from '../lookups/lookup-set.ts';
import { checkOptions } from '../options/check.ts';
import { type Settings, settingsOf } from '../options/settings.ts';
import { resolveTarget } from '../options/target.ts';
import type { SinkOptions } from '../options/types.ts';
import type { StreamRecord } from '../stream/batch.ts';
import { Catalog } from './catalog.ts';
import { loadReaders, type Readers } from './readers.ts';
import type { TableSet } from './table-set.ts';
import { Transaction } from './transaction.ts';

/** How often a transaction reads its tables anew after an error that a changed table may have caused. */
const MAX_SCHEMA_REREADS = 2;

/** More items were rejected than the option allows. Like any rejection, that may come from a stale schema. */
export class TooManyDeadLetters extends SinkError {}

/** What a sink keeps between invocations, and the two loops of retries within which all its work is done. */
export class Sink {
  readonly options: SinkOptions<unknown>;
  readonly settings: Settings;
  readonly catalog: Catalog;
  readonly fallbacks = new Fallbacks();
  #readers: Promise<Readers> | undefined;
  #target: SessionTarget | undefined;

  constructor(options: unknown) {
    checkOptions(options);
    // An unknown encoding is refused now, though the decoder is made at first use.
    charsetNamed(options.encoding);
    this.options = options;
    this.settings = settingsOf(options);
    this.catalog = new Catalog(options);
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
    const { decode } = await this.#loadReaders();
    return (
      decode.load?.(
        records.flatMap(({ data, siblings = [] }) => [data, ...siblings]),
        deadline,
      ) ?? decode
    );
  }

  senderFor(session: Session, { stats }: Invocation): StatementSender {
    return new StatementSender(session, this.settings.explicitStatementBytes, stats, this.fallbacks);
  }

  async openLookups(sender: StatementSender, { stats }: Invocation): Promise<LookupView> {
    return (await this.#loadReaders()).openLookups(sender, stats);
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
        if (!isTransient(error)) this.catalog.forget();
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
    const reader = this.senderFor(session, invocation);
    let tables = await this.#openTables(reader);
    const failedBefore = new Set<string>();
    for (let rereads = 0; ; ) {
      const sender = this.senderFor(session, invocation);
      const lookups = await this.openLookups(sender, invocation);
      const tx = new Transaction({ options, invocation, sender, tables, lookups, fallbacks, failedBefore });
      let why: Restart['why'] = 'stale';
      try {
        return await attempt(tx);
      } catch (caught) {
        const error = await tx.abandon(caught);
        if (error instanceof Restart) why = error.why;
        else if (!mayComeFromStaleSchema(error, tables) || rereads++ >= MAX_SCHEMA_REREADS) throw error;
      }
      if (why !== 'not-above-mark' && why !== 'incomplete') invocation.stats.retries++;
      await session.rollback();
      if (why === 'not-above-mark') tables = await this.#openTables(reader);
      else await tables.refresh(reader, { stale: why === 'stale' });
    }
  }

  #loadReaders(): Promise<Readers> {
    this.#readers ??= loadReaders(this.options);
    return this.#readers;
  }

  async #openTables(sender: StatementSender): Promise<TableSet> {
    if (this.catalog.isEmpty) await migrateLedger(sender.session);
    // To a session that holds a lock, MariaDB describes a table that is being altered as missing, and does not wait.
    await sender.session.rollback();
    return this.catalog.open(sender);
  }
}

function mayComeFromStaleSchema(error: unknown, tables: TableSet): boolean {
  if (error instanceof TooManyDeadLetters) return !tables.isFresh;
  return error instanceof DatabaseError && error.fault === 'schema';
}
