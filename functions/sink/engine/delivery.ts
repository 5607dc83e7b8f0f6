import { SinkError } from '../base/errors.ts';
import type { Invocation } from '../base/invocation.ts';
import { Restart } from '../base/restart.ts';
import type { ChangeFormat } from '../cdc/index.ts';
import { BINLOG_CACHE_FULL, DatabaseError } from '../database/database-error.ts';
import type { Session } from '../database/session.ts';
import type { RecordDecoder } from '../decode/item.ts';
import { storeLetters } from '../ledger/dead-letters.ts';
import { pruneStep } from '../ledger/prune.ts';
import { type ClaimHistory, Receipts } from '../ledger/receipts.ts';
import { type Batch, isBefore, type StreamRecord } from '../stream/batch.ts';
import { Blame, Evidence } from '../write/blame.ts';
import type { KeepLetters } from '../write/writer.ts';
import type { Sink } from './sink.ts';
import type { Transaction } from './transaction.ts';

const PRUNE_EVERY_MS = 60_000;

/** How far a batch has got. Every record before `done` is committed. */
export interface BatchProgress {
  readonly batch: Batch;
  done: number;
}

/** One batch on its way into the database. */
interface Job {
  readonly progress: BatchProgress;
  readonly invocation: Invocation;
  readonly receipts: Receipts;
  readonly decode: RecordDecoder;
  readonly changes: ChangeFormat | undefined;
  readonly evidence: Evidence;
  /** The next transaction is so many times its usual size, to find evidence against an item. */
  stretch: number;
}

/** Writes batches exactly once. */
export class Delivery {
  readonly #sink: Sink;
  readonly #claims: ClaimHistory = { lastWasAboveMark: true };
  /** Halved when a transaction is too slow or too large, so that the shard still advances. A quick commit doubles it. */
  #maxItems = Number.POSITIVE_INFINITY;
  #pruneAt = 0;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  /** Returns when the batch is done or the deadline is near. */
  async write(progress: BatchProgress, invocation: Invocation): Promise<void> {
    const sink = this.#sink;
    const { shard, records } = progress.batch;
    const receipts = new Receipts(sink.options.name, shard, this.#claims);
    const evidence = new Evidence();
    await sink.withSession(invocation, async (session) => {
      const { changes } = await sink.readers();
      const decode = await sink.decoderFor(records, invocation);
      const job = { progress, invocation, receipts, decode, changes, evidence, stretch: 1 };
      do await this.#writeNext(session, job);
      while (progress.done < records.length && !invocation.deadline.shouldStop);
      await this.#prune(session, job);
    });
  }

  /** The main path. Returns how many of the batch's records, from the first, are now known to be written. */
  async #commit(tx: Transaction, job: Job): Promise<number> {
    const { progress, receipts, decode, invocation } = job;
    const blame = new Blame(job.evidence);
    const { sql, counts } = tx;
    const all = progress.batch.records;
    const maxItems = this.#maxItems * job.stretch;
    const end = this.#endOfTransaction(job, maxItems);
    const letters = this.#deadLettersOf(tx, job);

    const { unseen, duplicates, belowFloor } = await receipts.claim(sql, all.slice(progress.done, end));
    const { onTaken, finish } = receipts.recorder(sql, unseen);
    const input = { shard: receipts.shard, records: unseen, decode, blame, keep: letters.keep, maxItems, onTaken };
    const { progress: reached, writer } = await tx.write(input);
    finish(reached);
    const next = unseen[reached.taken]?.sequence;
    if (!(await writer.finishAndCommit())) {
      await writer.finish();
      const unproven = blame.lacksSuccess();
      if (unproven && ((!next && end === all.length) || invocation.deadline.shouldStop)) throw unproven;
      if (unproven) job.stretch *= 2;
      if (!blame.haveFailedBefore() || unproven) throw new Restart('unproven');
      await sql.commit();
    }

    blame.recordCommit();
    const isPassed = ({ sequence }: StreamRecord) => !next || isBefore(sequence, next);
    counts.recordsDuplicate = duplicates.filter(isPassed).length;
    counts.recordsBelowFloor = belowFloor.filter(isPassed).length;
    invocation.firstReason ??= letters.firstReason;
    return next ? all.findIndex(({ sequence }) => sequence === next) : end;
  }

  /** Runs a transaction, and learns from it how large the next may be. */
  async #writeNext(session: Session, job: Job): Promise<void> {
    const { progress, invocation } = job;
    const quickBy = performance.now() + Math.min(session.target.statementTimeoutMs, invocation.deadline.leftMs) / 4;
    let last: Transaction | undefined;
    try {
      progress.done = await this.#sink.inTransaction(session, invocation, (tx) => {
        last = tx;
        return this.#commit(tx, job);
      });
      if (performance.now() < quickBy) this.#maxItems *= 2;
    } catch (error) {
      if (!(error instanceof DatabaseError) || (error.fault !== 'timeout' && error.errno !== BINLOG_CACHE_FULL))
        throw error;
      const items = Math.min(this.#maxItems, last?.itemsTaken || progress.batch.records.length);
      this.#maxItems = Math.ceil(items / 2);
      if (error.fault === 'timeout' || items === 1) throw error;
      invocation.stats.retries++;
    } finally {
      job.stretch = 1;
    }
  }

  #endOfTransaction({ progress: { batch, done }, decode, changes, stretch }: Job, maxItems: number): number {
    const end = Math.min(batch.records.length, done + Math.min(this.#sink.settings.commitEvery * stretch, maxItems));
    return changes?.endFrom(decode, batch.records, done, end) ?? end;
  }

  #deadLettersOf({ sql, counts }: Transaction, { receipts, invocation }: Job) {
    const { options, settings } = this.#sink;
    const store: { firstReason?: string; readonly keep: KeepLetters } = {
      keep(letters) {
        if (letters.length === 0) return [];
        if (counts.deadLetters === 0) store.firstReason = letters[0]?.reason;
        if (invocation.counts.deadLetters + counts.deadLetters + letters.length > settings.maxDeadLetters) {
          throw new SinkError(
            `The batch has more dead letters than the ${settings.maxDeadLetters} that "maxDeadLetters" allows. Fix their cause, or raise the limit. The first: ${store.firstReason}`,
          );
        }
        return [receipts.countDeadLetters(letters.length), ...storeLetters(sql, options.name, receipts.shard, letters)];
      },
    };
    return store;
  }

  async #prune(session: Session, { invocation, receipts }: Job): Promise<void> {
    if (Date.now() < this.#pruneAt || invocation.deadline.shouldStop) return;
    const { receiptWindowHours } = this.#sink.settings;
    this.#pruneAt = Date.now() + Math.min(PRUNE_EVERY_MS, receiptWindowHours * 3_600_000);
    try {
      const channel = this.#sink.channelFor(session, invocation);
      if (await pruneStep(channel, this.#sink.options.name, receipts.key, receiptWindowHours)) this.#pruneAt = 0;
    } catch (error) {
      // The batch is committed, and a later one will prune.
      if (!(error instanceof DatabaseError)) throw error;
      invocation.warnings.push(`Old receipts could not be pruned: ${error.message}`);
    }
  }
}
