import type { Source } from '../decode/item.ts';
import type { Change } from '../rows/change.ts';
import type { PlacedItem } from '../rows/to-changes.ts';
import type { StreamRecord } from '../stream/batch.ts';
import { Plan, planOf, type Run, type Unit } from './plan.ts';

/** A buffer holds its items' bytes and rows, so these bound the memory. */
export const MAX_CHANGES = 20_000;
export const MAX_BYTES = 4_000_000;
const MAX_STATEMENTS = 1000;
/** Below this, sending now and the rest later costs a round trip more than the overlap gains. */
const MIN_TO_SEND_EARLY = { characters: 64_000, statements: 200 };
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

/** Items that wait to be sent together, and their plan. */
export class WriteBuffer {
  readonly entries: Entry[] = [];
  plan: Plan;
  readonly #statementBytes: number;

  constructor(statementBytes: number, shortcuts: boolean) {
    this.#statementBytes = statementBytes;
    this.plan = new Plan(shortcuts);
  }

  add(entry: Entry): void {
    const { plan } = this;
    const { changes } = entry;
    for (let at = 0; at < changes.length; at++) plan.add(changes[at] as Change);
    this.entries.push(entry);
    if (!plan.shortcuts && this.#gainsByShortcuts()) this.plan = planOf(this.entries, true);
  }

  isFull(maxRows: number): boolean {
    const { changes, merged, characters, statements } = this.plan;
    const isLarge = changes >= MAX_CHANGES || characters >= MAX_BYTES;
    return isLarge || statements >= MAX_STATEMENTS || changes - merged > maxRows;
  }

  /** Whether to send it before it is full, to a server that has nothing to do. Not while most of its changes merge. */
  get isWorthSending(): boolean {
    const { changes, merged, characters, statements } = this.plan;
    return (
      2 * merged < changes && (characters >= MIN_TO_SEND_EARLY.characters || statements >= MIN_TO_SEND_EARLY.statements)
    );
  }

  #gainsByShortcuts(): boolean {
    const { runs, statements, characters } = this.plan;
    const { action, table } = (runs[runs.length - 1] as Run).shape;
    if (table.triggers !== 'none') return false;
    if (action === 'insert') return runs.length > MAX_WITHOUT_SHORTCUTS.insertRuns;
    if (action === 'ignore' || action === 'update') return runs.length > 1;
    return statements > 1 || characters > Math.min(MAX_WITHOUT_SHORTCUTS.characters, this.#statementBytes);
  }
}
