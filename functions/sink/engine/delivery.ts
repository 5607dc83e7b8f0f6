import type { Invocation } from '../base/invocation.ts';
import { DatabaseError } from '../database/database-error.ts';
import type { Session } from '../database/session.ts';
import type { RecordDecoder } from '../decode/item.ts';
import { keepDeadLetters } from '../ledger/dead-letters.ts';
import { pruneStep } from '../ledger/prune.ts';
import { type ClaimHistory, Receipts } from '../ledger/receipts.ts';
import { isChangeFormat } from '../options/check.ts';
import type { DeadLetter } from '../rows/rejection.ts';
import type { Batch, Shard, StreamRecord } from '../stream/batch.ts';
import { afterKeyChange } from './key-change.ts';
import { type Sink, TooManyDeadLetters } from './sink.ts';
import type { Transaction } from './transaction.ts';

const PRUNE_EVERY_MS = 60_000;

/** How far a batch has got. Every record before `done` is committed. */
export interface Progress {
  readonly batch: Batch;
  done: number;
}

/** One batch on its way into the database. */
interface Job {
  readonly invocation: Invocation;
  readonly receipts: Receipts;
  readonly decode: RecordDecoder;
}

/** Writes batches exactly once. */
export class Delivery {
  readonly #sink: Sink;
  readonly #claims: ClaimHistory = { lastWasAboveMark: true };
  /** Halved by a timeout, so that a slow table still lets the shard advance, and doubled by a quick commit. */
  #maxRecords = Number.POSITIVE_INFINITY;
  #pruneAt = 0;
  #lastReceipts: Receipts | undefined;

  constructor(sink: Sink) {
    this.#sink = sink;
  }

  /** Returns when the batch is done or the deadline is near. */
  async write(progress: Progress, invocation: Invocation): Promise<void> {
    const sink = this.#sink;
    const { shard, records } = progress.batch;
    const receipts = this.#receiptsOf(shard);
    await sink.withSession(invocation, async (session) => {
      const job = { invocation, receipts, decode: await sink.decoderFor(records, invocation) };
      do {
        const slice = this.#nextSlice(progress, job.decode);
        progress.done += await this.#sizing(session, invocation, slice, () =>
          sink.inTransaction(session, invocation, (tx) => this.#commit(tx, job, slice)),
        );
      } while (progress.done < records.length && !invocation.deadline.shouldStop);
      await this.#prune(session, job);
    });
  }

  /** The main path. Returns how many of the records, from the first, are now known to be written. */
  async #commit(tx: Transaction, job: Job, records: readonly StreamRecord[]): Promise<number> {
    const { receipts, decode, invocation } = job;
    const letters = this.#deadLettersOf(tx, job);

    const unseen = await receipts.claimUnseen(tx.sender, records, tx.counts);
    // The receipts are made when no row has to wait for that: at the latest, after the last has been encoded.
    tx.sender.postpone(() => receipts.record(tx.sender, unseen));
    const reach = await tx.write({
      shard: receipts.shard,
      records: unseen,
      decode,
      keep: letters.keep,
      mayStopInRecord: true,
    });
    receipts.withdraw(tx.sender, unseen, reach);
    await tx.recheckSchema();
    await tx.commit();

    invocation.firstReason ??= letters.firstReason;
    const next = unseen[reach.taken];
    return next ? records.findIndex(({ sequence }) => sequence === next.sequence) : records.length;
  }

  /** A function mostly gets one shard again and again, and hashing its key each time would show in a small batch. */
  #receiptsOf(shard: Shard): Receipts {
    const last = this.#lastReceipts;
    if (last?.shard.id === shard.id && last.shard.stream === shard.stream) return last;
    this.#lastReceipts = new Receipts(this.#sink.options.name, shard, this.#claims);
    return this.#lastReceipts;
  }

  #deadLettersOf(tx: Transaction, { receipts, invocation }: Job) {
    const { options, settings } = this.#sink;
    const store = {
      firstReason: undefined as string | undefined,
      async keep(letters: readonly DeadLetter[]): Promise<void> {
        store.firstReason ??= letters[0]?.reason;
        if (invocation.counts.deadLetters + tx.counts.deadLetters > settings.maxDeadLetters) {
          throw new TooManyDeadLetters(
            `The batch has more dead letters than the ${settings.maxDeadLetters} that "maxDeadLetters" allows. Fix their cause, or raise the limit. The first: ${store.firstReason}`,
          );
        }
        receipts.countDeadLetters(tx.sender, letters.length);
        await keepDeadLetters(tx.sender, options.name, receipts.shard, letters);
      },
    };
    return store;
  }

  #nextSlice({ batch: { records }, done }: Progress, decode: RecordDecoder): readonly StreamRecord[] {
    const end = done + Math.min(this.#sink.settings.commitEvery, this.#maxRecords);
    if (end >= records.length) return done === 0 ? records : records.slice(done);
    return records.slice(done, isChangeFormat(this.#sink.options) ? afterKeyChange(decode, records, end) : end);
  }

  /** Runs a transaction, and learns from its time how large the next may be. */
  async #sizing<T>(
    session: Session,
    { deadline }: Invocation,
    records: readonly StreamRecord[],
    transaction: () => Promise<T>,
  ): Promise<T> {
    const quickBy = performance.now() + Math.min(session.target.statementTimeoutMs, deadline.leftMs) / 4;
    try {
      const result = await transaction();
      if (performance.now() < quickBy) this.#maxRecords *= 2;
      return result;
    } catch (error) {
      if (error instanceof DatabaseError && error.fault === 'timeout') {
        this.#maxRecords = Math.ceil(records.length / 2);
        this.#sink.fallbacks.turnOn('smallPackets', error.message);
      }
      throw error;
    }
  }

  async #prune(session: Session, { invocation, receipts }: Job): Promise<void> {
    if (Date.now() < this.#pruneAt || invocation.deadline.shouldStop) return;
    const { receiptWindowHours } = this.#sink.settings;
    this.#pruneAt = Date.now() + Math.min(PRUNE_EVERY_MS, receiptWindowHours * 3_600_000);
    try {
      const sender = this.#sink.senderFor(session, invocation);
      if (await pruneStep(sender, this.#sink.options.name, receipts.key, receiptWindowHours)) this.#pruneAt = 0;
    } catch (error) {
      // The batch is committed, and a later one will prune.
      if (!(error instanceof DatabaseError)) throw error;
      invocation.warnings.push(`Old receipts could not be pruned: ${error.message}`);
    }
  }
}
