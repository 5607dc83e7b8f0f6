import { CommitCounts } from '../base/counts.ts';
import type { Fallbacks } from '../base/fallbacks.ts';
import type { Invocation } from '../base/invocation.ts';
import { Restart } from '../base/restart.ts';
import { DatabaseError } from '../database/database-error.ts';
import { sized } from '../database/join-rows.ts';
import { COMMIT } from '../database/session.ts';
import type { Statement, StatementSender } from '../database/statement-sender.ts';
import type { RecordDecoder } from '../decode/item.ts';
import type { LookupView } from '../lookups/lookup-set.ts';
import type { SinkOptions } from '../options/types.ts';
import { RowNotes } from '../rows/notes.ts';
import { ItemConverter } from '../rows/to-changes.ts';
import type { Shard, StreamRecord } from '../stream/batch.ts';
import { Blame } from '../write/blame.ts';
import { Reliance } from '../write/reliance.ts';
import { type KeepLetters, Writer } from '../write/writer.ts';
import { Feed, type Reach } from './feed.ts';
import { SchemaCheck } from './schema-check.ts';
import type { TableSet } from './table-set.ts';

export interface TransactionParts {
  readonly options: SinkOptions<unknown>;
  readonly invocation: Invocation;
  readonly sender: StatementSender;
  readonly tables: TableSet;
  readonly lookups: LookupView;
  readonly fallbacks: Fallbacks;
  /** Kept from one attempt at the transaction to the next: see `Blame`. */
  readonly failedBefore: Set<string>;
}

/** Some records of one shard, and what to do with those that cannot be written. */
export interface Input {
  readonly shard: Shard;
  readonly records: readonly StreamRecord[];
  readonly decode: RecordDecoder;
  readonly keep: KeepLetters;
  readonly mayStopInRecord: boolean;
}

/**
 * One attempt at a transaction. To save round trips, `write` leaves its last rows unsent, and they share a packet with
 * whatever comes next: the schema recheck, or else the COMMIT. Any step may throw a Restart.
 */
export class Transaction {
  readonly sender: StatementSender;
  readonly counts = new CommitCounts();
  readonly #parts: TransactionParts;
  readonly #notes = new RowNotes();
  readonly #reliance = new Reliance();
  readonly #blame: Blame;
  readonly #schemaCheck: SchemaCheck;
  #writer: Writer | undefined;

  constructor(parts: TransactionParts) {
    this.sender = parts.sender;
    this.#parts = parts;
    this.#blame = new Blame(parts.sender.session, parts.failedBefore);
    this.#schemaCheck = new SchemaCheck(parts.tables, this.#reliance);
  }

  /** Takes records in order until the deadline nears: at least one, or part of one. */
  async write({ shard, records, decode, keep, mayStopInRecord }: Input): Promise<Reach> {
    const { options, invocation, sender, tables, lookups, fallbacks } = this.#parts;
    const { counts } = this;
    const isFutile = () => tables.isIncomplete;
    this.#writer = new Writer({
      recheckAfter: (written) => this.#schemaCheck.after(written),
      sender,
      counts,
      fallbacks,
      blame: this.#blame,
      reliance: this.#reliance,
      keep,
      isFutile,
    });
    const converter = new ItemConverter({ options, shard, tables, lookups: lookups.results, notes: this.#notes });
    // Keys are looked up under the shard's lock, and not at all for records that prove to be written already.
    const fetch = lookups.prefetch;
    const prefetch: typeof fetch = fetch && ((items) => sender.flush().then(() => fetch(items)));
    const shouldStop = () => invocation.deadline.shouldStop;
    const parts = {
      decode,
      prefetch,
      converter,
      consumer: this.#writer,
      counts,
      shouldStop,
      mayStopInRecord,
    };
    const reach = await new Feed(parts, records).run();
    if (tables.isIncomplete) throw new Restart('incomplete');
    sender.makePostponed();
    counts.recordsWritten += reach.taken;
    return reach;
  }

  /** Sends the rows that `write` has left, and then `trailer`. Returns false if the trailer is yet to be sent. */
  async finishWriting(trailer?: readonly Statement[]): Promise<boolean> {
    const passed = (await this.#writer?.finish(trailer)) ?? false;
    this.#writer = undefined;
    return passed;
  }

  /** Makes sure that the tables are as they were read, if anything that was done relies on it. */
  async recheckSchema(): Promise<void> {
    await this.#writer?.prepareFinish();
    const reads = () => this.#schemaCheck.rest(this.#notes.needsSchemaRecheck);
    const trailer = reads();
    if (trailer.length === 0 && !this.#reliance.lastLook) return;
    if (!(await this.finishWriting(trailer))) await this.sender.flush(...reads());
  }

  /** Without `needsEvidence`, an item may be a dead letter for an unknown error: as in a replay, where it is one already. */
  async commit({ needsEvidence = true } = {}): Promise<void> {
    const { invocation } = this.#parts;
    let started = performance.now();
    const hasRowsLeft = this.#writer !== undefined;
    if (!(await this.finishWriting([sized(COMMIT)]))) {
      // A row that was refused only now may have been judged by a stale schema.
      if (hasRowsLeft) await this.recheckSchema();
      if (needsEvidence) this.#blame.checkEvidence();
      started = performance.now();
      await this.sender.flush(sized(COMMIT));
    }
    invocation.stats.commitMs += performance.now() - started;
    this.counts.fieldsIgnored = this.#notes.fieldsIgnored;
    invocation.counts.add(this.counts);
    invocation.unused.add(this.#notes.unused);
  }

  /** Waits for the statements under way. Returns the error to go by: `error`, unless the attempt was void anyway. */
  async abandon(error: unknown): Promise<unknown> {
    try {
      // A statement sent after the rollback would open a new transaction on a connection that is back in the pool.
      await this.#writer?.idle();
      // Until the claim has been sent, the records may prove to be written already. Then nothing is wrong or wanted.
      const isOwn = error instanceof Restart ? error.why === 'incomplete' : !(error instanceof DatabaseError);
      if (isOwn) await this.sender.flush();
    } catch (earlier) {
      if (earlier instanceof Restart && earlier.why === 'not-above-mark') return earlier;
    }
    return error;
  }
}
