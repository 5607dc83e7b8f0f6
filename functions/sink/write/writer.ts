import { setImmediate } from 'node:timers/promises';
import type { CommitCounts } from '../base/counts.ts';
import type { Fallbacks } from '../base/fallbacks.ts';
import { Restart } from '../base/restart.ts';
import { SMALL_PACKET_BYTES, type Statement, type StatementSender } from '../database/statement-sender.ts';
import type { Table } from '../database/table.ts';
import { type DeadLetter, Rejection } from '../rows/rejection.ts';
import type { Outcome, PlacedItem } from '../rows/to-changes.ts';
import { Bisector } from './bisector.ts';
import type { Blame } from './blame.ts';
import { type BufferSettings, Entry, MAX_BYTES, MAX_CHANGES, WriteBuffer } from './buffer.ts';
import { execute } from './execute.ts';
import { PendingLetters } from './letters.ts';
import { isLoadable, Load } from './load.ts';
import type { Reliance } from './reliance.ts';

/** An answer waits for the next poll, and the work until then grows with the cells. */
const CELLS_BETWEEN_POLLS = 256;
/** A load costs two round trips more than an INSERT, which it takes this many rows and characters to win back. */
const MIN_LOAD = { rows: 500, characters: 100_000 };
/** A load is one statement, so it must end well within the statement's time limit, however slow `map` is. */
const MAX_LOAD_MS = 1000;

/** Stores dead letters, in the same transaction. */
export type KeepLetters = (letters: readonly DeadLetter[]) => Promise<void>;

export interface WriterParts {
  readonly sender: StatementSender;
  readonly counts: CommitCounts;
  readonly fallbacks: Fallbacks;
  readonly blame: Blame;
  readonly reliance: Reliance;
  readonly keep: KeepLetters;
  /** Reads of the schema recheck that can follow a write to these tables, and so need not wait for the last one. */
  readonly recheckAfter: (tables: readonly Table[]) => readonly Statement[];
  /** The transaction is sure to roll back, so nothing more is worth sending. */
  readonly isFutile: () => boolean;
}

/**
 * Gathers items in a buffer, and fills the next while the server works on the last. Whenever the server has answered,
 * it sends all that is ready, so packets grow to fit the distance. A long run of plain inserts becomes a load.
 */
export class Writer {
  readonly #parts: WriterParts;
  readonly #settings: BufferSettings;
  readonly #bisector: Bisector;
  readonly #letters = new PendingLetters();
  #buffer: WriteBuffer;
  #load: Load | undefined;
  #mayLoad: boolean;
  #order = 0;
  #cellsSincePoll = 0;
  #running: Promise<unknown> = Promise.resolve();
  #isBusy = false;

  constructor(parts: WriterParts) {
    const { sender, counts, fallbacks, blame } = parts;
    const { statementBytes, joins, session } = sender;
    const sorts = fallbacks.isOn('sortedRows');
    this.#parts = parts;
    this.#settings = { statementBytes, joins, sorts, keepsMerged: fallbacks.isOn('keptMergedItems') };
    this.#bisector = new Bisector(sender, counts, blame);
    this.#buffer = new WriteBuffer(this.#settings, sorts);
    this.#mayLoad = !session.target.proxy && statementBytes > 4 * SMALL_PACKET_BYTES && !fallbacks.isOn('noLoadData');
  }

  /** Returns true when the caller must wait for `proceed`. */
  add(placed: PlacedItem, outcome: Outcome): boolean {
    const order = this.#order++;
    this.#cellsSincePoll += 1 + (outcome instanceof Rejection ? 0 : (outcome[0]?.cells.length ?? 0));
    const isPollDue = this.#cellsSincePoll >= CELLS_BETWEEN_POLLS;
    if (outcome instanceof Rejection) {
      this.#letters.add(new Entry(placed, order), outcome);
      return isPollDue || this.#letters.isFull;
    }
    if (outcome.length === 0) {
      this.#parts.counts.itemsSkipped += placed.removal ? 2 : 1;
      return isPollDue;
    }
    if (this.#load?.add(outcome)) return isPollDue || isFull(this.#load);
    this.#endLoad();
    this.#buffer.add(placed, order, outcome);
    return isPollDue || this.#buffer.isFull;
  }

  /** Lets the event loop hear the server, and sends what is due. `itemsLeft` is the least that are still to come. */
  async proceed(itemsLeft: number): Promise<void> {
    this.#cellsSincePoll = 0;
    if (this.#isBusy) await setImmediate();
    const load = this.#load;
    if (load && (isFull(load) || performance.now() - load.startedAt > MAX_LOAD_MS)) this.#endLoad();
    if (this.#letters.isFull) return this.flush();
    if (this.#isBusy && !this.#buffer.isFull) return;
    await this.#running;
    if (this.#startLoad(itemsLeft)) return;
    if (this.#buffer.isFull) return this.flush();
    if (this.#buffer.isWorthSending(itemsLeft)) return this.flush({ keepsPopular: true });
    const { sender, isFutile } = this.#parts;
    // A large batch's receipts can go while the server would only wait.
    sender.makePostponed();
    if (sender.deferredBytes > SMALL_PACKET_BYTES && !isFutile()) this.#start(sender.flushFullPackets());
  }

  /** Waits for the statements under way, and starts the buffer's. */
  async flush({ keepsPopular = false } = {}): Promise<void> {
    await this.idle();
    this.#start(this.#write(this.#takeBuffer(keepsPopular), false));
  }

  /** Resolves when no statement is under way, so that the connection is free. */
  async idle(): Promise<void> {
    this.#endLoad();
    await this.#running;
  }

  /** Waits for the statements under way, and notes what the last buffer relies on. */
  async prepareFinish(): Promise<void> {
    await this.idle();
    this.#parts.reliance.notePlan(this.#buffer.plan);
    if (!this.#letters.isEmpty) this.#parts.reliance.noteDeadLetter();
  }

  /** Writes all that is left. Returns whether `trailer` ran too, in the last rows' packet: not if a row was refused. */
  async finish(trailer?: readonly Statement[]): Promise<boolean> {
    await this.idle();
    return this.#write(this.#takeBuffer(), true, trailer);
  }

  #start(work: Promise<unknown>): void {
    this.#isBusy = true;
    this.#running = work.finally(() => {
      this.#isBusy = false;
    });
    // The failure is met at the next wait; until then it must not count as unhandled.
    this.#running.catch(() => {});
  }

  #takeBuffer(keepsPopular = false): WriteBuffer {
    const buffer = this.#buffer;
    this.#buffer = buffer.next(keepsPopular);
    return buffer;
  }

  async #write(buffer: WriteBuffer, isLast: boolean, trailer?: readonly Statement[]): Promise<boolean> {
    const { counts, keep, isFutile, reliance, sender, recheckAfter } = this.#parts;
    const end = this.#order;
    if (isFutile()) {
      this.#letters.take(end);
      return false;
    }
    reliance.notePlan(buffer.plan);
    const written = buffer.plan.runs.map(({ shape }) => shape.table);
    const passed = written.length > 0 && (await this.#writeRows(buffer, isLast ? trailer : recheckAfter(written)));
    const letters = isLast || this.#letters.isFull ? this.#letters.take(end) : [];
    if (letters.length > 0) {
      counts.deadLetters += letters.length;
      reliance.noteDeadLetter();
      await keep(letters);
    }
    // Nothing may read the tables, as a lookup does, while a rollback to a savepoint is still deferred.
    if (!passed && !trailer) await sender.flush();
    return passed;
  }

  async #writeRows({ entries, plan }: WriteBuffer, trailer: readonly Statement[] | undefined): Promise<boolean> {
    const { sender, counts, blame, fallbacks } = this.#parts;
    const options = { sorted: this.#settings.sorts, trailer };
    if (entries) {
      return this.#bisector.write(entries, plan, options, (entry, refusal) => {
        this.#letters.add(entry, blame.judge(`${entry.record.sequence} ${entry.index}`, refusal));
      });
    }
    const refusal = await execute(sender, plan, counts, { ...options, items: plan.changes });
    if (refusal) {
      // The items that would tell whose fault it was are gone.
      fallbacks.turnOn('keptMergedItems', `A merged write to ${refusal.shape.table.name} was refused`);
      throw new Restart('fallback');
    }
    for (const { shape } of plan.runs) blame.witness(shape);
    return true;
  }

  /** Turns the buffer into the start of a load, if it is all plain inserts and enough are to come. */
  #startLoad(itemsLeft: number): boolean {
    const { sender, fallbacks, counts, blame, reliance, isFutile } = this.#parts;
    const { runs, changes, characters } = this.#buffer.plan;
    const [run] = runs;
    const rows = changes + itemsLeft;
    if (
      !this.#mayLoad ||
      !run ||
      runs.length > 1 ||
      rows < MIN_LOAD.rows ||
      (rows * characters) / changes < MIN_LOAD.characters
    )
      return false;
    const load = new Load(run.shape, sender.session);
    this.#mayLoad =
      !this.#bisector.hasFailed && !isFutile() && isLoadable(run.shape, sender.session) && load.add(run.rows);
    if (!this.#mayLoad) return false;
    this.#takeBuffer();
    this.#load = load;
    reliance.noteLoad();
    this.#start(
      load.run(sender, fallbacks, this.#parts.recheckAfter([run.shape.table])).then(() => {
        counts.rowsWritten += load.rows;
        blame.witness(run.shape);
      }),
    );
    return true;
  }

  #endLoad(): void {
    if (!this.#load) return;
    // Loads that other rows keep cutting short are slower than statements.
    this.#mayLoad = this.#load.rows >= MIN_LOAD.rows;
    this.#load.end();
    this.#load = undefined;
  }
}

const isFull = ({ rows, characters }: Load) => rows >= MAX_CHANGES || characters >= 2 * MAX_BYTES;
