import type { Source } from '../decode/item.ts';
import type { Change } from '../rows/change.ts';
import type { PlacedItem } from '../rows/to-changes.ts';
import type { StreamRecord } from '../stream/batch.ts';
import { Plan, planOf, type Unit } from './plan.ts';

/** A buffer holds its items' bytes and rows, so these bound the memory. */
export const MAX_CHANGES = 20_000;
export const MAX_BYTES = 4_000_000;
/** The deadline is looked at only between buffers, and each row that the server refuses costs a round trip or more. */
const MAX_ROWS = 5000;
const MAX_STATEMENTS = { joined: 1000, separate: 200 };
/** Below this, sending now and the rest later costs a round trip more than the overlap gains. */
const MIN_TO_SEND_EARLY = { characters: 64_000, rows: 256, rowsUnmerged: 600, statements: 200 };
/** The share of changes that must have merged for the server to be kept waiting: in a small buffer, and in a large one. */
const MERGING_WORTH_WAITING_FOR = { small: 0.1, large: 0.5 };
const LARGE_CHARACTERS = 128_000;
/** Past this, keeping the merged items costs the garbage collector more than starting over would cost now and then. */
const MAX_MERGED_KEPT = 500;
/** So few statements, or characters, gain nothing by shortcuts. */
const MAX_WITHOUT_SHORTCUTS = { insertRuns: 8, characters: 16_000 };

/**
 * An item in a buffer, with what it takes to make a dead letter of it. The decoded item is not kept, to spare memory.
 * It is a class for the reason that `DeliveredRecord` is one.
 */
export class Entry implements Unit {
  readonly order: number;
  readonly record: StreamRecord;
  readonly index: number;
  readonly partitionKey: string | undefined;
  readonly source: Source;
  readonly removal: Entry | undefined;
  readonly changes: readonly Change[];

  constructor({ record, index, item, removal }: PlacedItem, order: number, changes: readonly Change[] = []) {
    this.order = order;
    this.record = record;
    this.index = index;
    this.partitionKey = item.partitionKey ?? record.partitionKey;
    this.source = item.source;
    this.removal = removal && new Entry(removal, order);
    this.changes = changes;
  }
}

export interface BufferSettings {
  readonly statementBytes: number;
  readonly joins: boolean;
  readonly sorts: boolean;
  readonly keepsMerged: boolean;
}

/** Items that wait to be sent together, and their plan. */
export class WriteBuffer {
  /** Undefined once so many have merged that they were let go. */
  entries: Entry[] | undefined = [];
  plan: Plan;
  readonly #settings: BufferSettings;

  constructor(settings: BufferSettings, shortcuts: boolean) {
    this.#settings = settings;
    this.plan = new Plan(shortcuts);
  }

  add(placed: PlacedItem, order: number, changes: readonly Change[]): void {
    const { plan, entries } = this;
    for (let at = 0; at < changes.length; at++) plan.add(changes[at] as Change);
    if (!entries) return;
    entries.push(new Entry(placed, order, changes));
    if (plan.merged > MAX_MERGED_KEPT && !this.#settings.keepsMerged) this.entries = undefined;
    else if (!plan.shortcuts && this.#gainsByShortcuts()) this.plan = planOf(entries, true);
  }

  /**
   * The buffer that follows this one. With `keepsPopular` it takes over the rows that keep merging, so that the server
   * does not write them once for each buffer. It cannot while a row's items are needed to tell which of them was refused.
   */
  next(keepsPopular: boolean): WriteBuffer {
    const next = new WriteBuffer(this.#settings, this.plan.shortcuts);
    const popular = keepsPopular && !this.entries ? this.plan.takePopular() : [];
    for (const change of popular) next.plan.add(change);
    if (popular.length > 0) next.entries = undefined;
    return next;
  }

  get isFull(): boolean {
    const { changes, merged, characters, statements } = this.plan;
    const { joins, sorts } = this.#settings;
    if (changes >= MAX_CHANGES || characters >= MAX_BYTES) return true;
    return statements >= MAX_STATEMENTS[joins ? 'joined' : 'separate'] || (!sorts && changes - merged > MAX_ROWS);
  }

  /** Whether to send it before it is full, to a server that has nothing to do. */
  isWorthSending(itemsLeft: number): boolean {
    const { changes, merged, characters, statements } = this.plan;
    const { sorts, statementBytes } = this.#settings;
    if (sorts || changes < MIN_TO_SEND_EARLY.rows) return false;
    if (merged > changes * MERGING_WORTH_WAITING_FOR[characters > LARGE_CHARACTERS ? 'large' : 'small']) {
      // Some keys will come again. So it pays only once the popular ones can stay behind, and well before the end.
      return !this.entries && this.plan.rowsUnmerged >= MIN_TO_SEND_EARLY.rowsUnmerged && itemsLeft > changes / 2;
    }
    return (
      characters >= Math.min(MIN_TO_SEND_EARLY.characters, 4 * statementBytes) ||
      statements >= MIN_TO_SEND_EARLY.statements
    );
  }

  /** Shortcuts are right only if the tables are as they were read, so they cost a closer look at the schema. */
  #gainsByShortcuts(): boolean {
    const { runs, statements, characters } = this.plan;
    const { action, table } = (runs[runs.length - 1] as Plan['runs'][0]).shape;
    if (action === 'insert') return runs.length > MAX_WITHOUT_SHORTCUTS.insertRuns && table.triggers === 'none';
    if (table.triggers !== 'none') return false;
    if (action === 'ignore' || action === 'update') return runs.length > 1;
    return statements > 1 || characters > Math.min(MAX_WITHOUT_SHORTCUTS.characters, this.#settings.statementBytes);
  }
}
