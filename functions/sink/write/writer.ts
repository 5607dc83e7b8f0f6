import { setImmediate } from 'node:timers/promises';
import type { CommitCounts } from '../base/counts.ts';
import type { Fallbacks } from '../base/fallbacks.ts';
import type { AttemptTables } from '../catalog/attempt-tables.ts';
import type { Failure, SqlTransaction, Statement } from '../database/sql-transaction.ts';
import { type DeadLetter, Rejection } from '../rows/rejection.ts';
import type { Outcome, PlacedItem } from '../rows/to-changes.ts';
import type { Blame } from './blame.ts';
import { Entry, MAX_BYTES, MAX_CHANGES, WriteBuffer } from './buffer.ts';
import { Group } from './group.ts';
import { PendingLetters } from './letters.ts';
import { isLoadable, Load } from './load.ts';
import { RefusalSearch } from './refusal-search.ts';

/** An answer waits for the next poll, and the work until then grows with the cells. */
const CELLS_BETWEEN_POLLS = 256;
/** A load costs two round trips more than an INSERT, which it takes this many rows and characters to win back. */
const MIN_LOAD = { rows: 500, characters: 100_000 };
/** A load is one statement, so it must end well within the statement's time limit, however slow `map` is. */
const MAX_LOAD_MS = 1000;
/** After so many items, a round trip is over before the encoding is. */
const MIN_ITEMS_TO_SEND_QUEUE = 1000;
/** The rows in a buffer, until a write has shown how fast the server is. A trigger can make a row take any time. */
const MAX_ROWS = { usual: 5000, withTriggers: 200 };
/** The deadline is looked at only between buffers, so one may take only this share of the time left. */
const SHARE_OF_TIME = 0.1;

/** The statements that store dead letters. */
export type KeepLetters = (letters: readonly DeadLetter[]) => Statement[];

interface Parts {
  readonly sql: SqlTransaction;
  readonly tables: AttemptTables;
  readonly counts: CommitCounts;
  readonly fallbacks: Fallbacks;
  readonly blame: Blame;
  readonly keep: KeepLetters;
}

/**
 * Gathers items in a buffer, and fills the next while the server works on the last. Whenever the server has answered,
 * it sends all that is ready, so packets grow to fit the distance. A long run of plain inserts becomes a load.
 */
export class Writer {
  readonly #parts: Parts;
  readonly #sorts: boolean;
  readonly #letters = new PendingLetters();
  #buffer: WriteBuffer;
  #maxRows: number | undefined;
  /** Present once the server has refused a buffer. */
  #search: RefusalSearch | undefined;
  #load: Load | undefined;
  #mayLoad: boolean;
  #order = 0;
  #cellsSincePoll = 0;
  #running: Promise<unknown> | undefined;
  #isBusy = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#sorts = parts.fallbacks.isOn('sortedRows');
    this.#buffer = new WriteBuffer(parts.sql.link.statementBytes, this.#sorts);
    this.#mayLoad = !parts.fallbacks.isOn('noLoadData');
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
    this.#buffer.add(new Entry(placed, order, outcome));
    return isPollDue || this.#isFull || (order === 0 && this.#mayLookFirst);
  }

  /** Lets the event loop hear the server, and sends what is due. `itemsLeft` is the least that are still to come. */
  async proceed(itemsLeft: number): Promise<void> {
    this.#cellsSincePoll = 0;
    if (this.#isBusy) await setImmediate();
    const load = this.#load;
    if (load && (isFull(load) || performance.now() - load.startedAt > MAX_LOAD_MS)) this.#endLoad();
    if (this.#letters.isFull) return this.flush();
    if (this.#isBusy && !this.#isFull) return;
    await this.#running;
    if (this.#startLoad(itemsLeft)) return;
    if (this.#isFull || (!this.#sorts && this.#buffer.isWorthSending)) return this.flush();
    const { sql, tables } = this.#parts;
    const isLarge = this.#order > MIN_ITEMS_TO_SEND_QUEUE;
    if (sql.hasQueue && (isLarge ? !tables.isIncomplete : this.#mayLookFirst)) this.#start(sql.flush());
  }

  /** Waits for the statements under way, and starts the buffer's. */
  async flush(): Promise<void> {
    await this.idle();
    this.#start(this.#write(this.#takeBuffer(), false));
  }

  /** Resolves when no statement is under way, so that the connection is free. */
  async idle(): Promise<void> {
    this.#endLoad();
    await this.#running;
  }

  /** Writes all that is left. */
  async finish(): Promise<void> {
    await this.idle();
    await this.#write(this.#takeBuffer(), true);
  }

  /** Writes all that is left and commits, in one go. Returns false, with that undone, if the server refuses any item. */
  async finishAndCommit(): Promise<boolean> {
    await this.idle();
    const { sql, keep, counts } = this.#parts;
    const letters = this.#letters.before(this.#order);
    const committed = await this.#writeWhole(this.#buffer, (rows) => sql.commit([...rows, ...keep(letters)]));
    if (committed) counts.deadLetters += letters.length;
    return committed;
  }

  get #isFull(): boolean {
    const buffer = this.#buffer;
    // Rows are sorted within a buffer, so the fewer buffers, the fewer deadlocks.
    const usual = this.#sorts ? MAX_CHANGES : MAX_ROWS.usual;
    return buffer.isFull(
      Math.min(usual, this.#maxRows ?? (buffer.plan.mayFireTriggers ? MAX_ROWS.withTriggers : usual)),
    );
  }

  /**
   * A batch takes two round trips, since its COMMIT waits for the look at its tables. The look can go ahead while the
   * rows are encoded, unless the COMMIT would have to wait for something else too.
   */
  get #mayLookFirst(): boolean {
    return this.#parts.tables.isLookReady && !this.#buffer.plan.expectsRows;
  }

  #start(work: Promise<unknown>): void {
    this.#isBusy = true;
    this.#running = work.finally(() => {
      this.#isBusy = false;
    });
    // The failure is met at the next wait; until then it must not count as unhandled.
    this.#running.catch(() => {});
  }

  #takeBuffer(): WriteBuffer {
    const buffer = this.#buffer;
    this.#buffer = new WriteBuffer(this.#parts.sql.link.statementBytes, buffer.plan.shortcuts);
    return buffer;
  }

  async #write(buffer: WriteBuffer, isLast: boolean): Promise<void> {
    const { sql, tables, counts, keep } = this.#parts;
    const end = this.#order;
    // The transaction will roll back, so nothing more is worth sending.
    if (tables.isIncomplete) return void this.#letters.take(end);
    if (buffer.entries.length > 0) await this.#writeRows(buffer);
    const letters = isLast || this.#letters.isFull ? this.#letters.take(end) : [];
    sql.enqueue(keep(letters));
    counts.deadLetters += letters.length;
    if (!isLast) await sql.flush();
  }

  /** Also learns how many rows the next buffer may have. */
  async #writeRows(buffer: WriteBuffer): Promise<void> {
    const { sql, blame } = this.#parts;
    const { entries, plan } = buffer;
    const startedAt = performance.now();
    if (!(await this.#writeWhole(buffer, (rows) => sql.attempt([rows])))) {
      await this.#search?.write(entries, plan.shortcuts, (entry, refusal) => {
        this.#letters.add(entry, blame.judge(`${entry.record.sequence} ${entry.index}`, refusal));
      });
    }
    const { target, deadline } = sql.link.session;
    const shareMs = SHARE_OF_TIME * Math.min(target.statementTimeoutMs, deadline?.leftMs ?? Number.POSITIVE_INFINITY);
    this.#maxRows = ((plan.changes - plan.merged) * shareMs) / (performance.now() - startedAt);
  }

  /** Returns false if the server refuses it, or has refused an earlier one. */
  async #writeWhole(
    { plan }: WriteBuffer,
    send: (rows: Statement[]) => Promise<Failure | undefined>,
  ): Promise<boolean> {
    const { sql, tables, counts, blame } = this.#parts;
    for (const table of plan.takenAsChildless) tables.look.addChildless(table);
    if (this.#search) return false;
    const group = new Group(plan, sql.link.statementBytes, { sorts: this.#sorts, afterRefusal: false });
    if (await send(group.statements)) this.#search = new RefusalSearch(this.#parts, this.#sorts);
    else group.recordSuccess(counts, blame);
    return !this.#search;
  }

  /** Turns the buffer into the start of a load, if it is all plain inserts and enough are to come. */
  #startLoad(itemsLeft: number): boolean {
    const { sql, tables, fallbacks, counts, blame } = this.#parts;
    const { runs, changes, characters } = this.#buffer.plan;
    const [run] = runs;
    const rows = changes + itemsLeft;
    const isLong = rows >= MIN_LOAD.rows && (rows * characters) / changes >= MIN_LOAD.characters;
    if (!this.#mayLoad || !run || runs.length > 1 || !isLong) return false;
    const load = new Load(run.shape, sql);
    this.#mayLoad = !this.#search && !tables.isIncomplete && isLoadable(run.shape, sql) && load.add(run.rows);
    if (!this.#mayLoad) return false;
    this.#takeBuffer();
    this.#load = load;
    this.#start(
      load.run(sql, fallbacks).then(() => {
        counts.rowsWritten += load.rows;
        blame.recordSuccess(run.shape);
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
