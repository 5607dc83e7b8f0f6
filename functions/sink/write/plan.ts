import type { Table } from '../database/table.ts';
import type { Change, Shape } from '../rows/change.ts';
import { KEEP_IN_ORDER, type MergeRules, mayReachChildren, mergeRulesOf, standsAlone } from './merge-rules.ts';
import { expectsRow, type Template, templateFor } from './template.ts';

/** Rows of one shape that are sent together, in as many statements as their size needs. */
export interface Run {
  readonly position: number;
  readonly shape: Shape;
  readonly template: Template;
  /** Each is one change, or several merged into one. */
  readonly rows: Change[];
  /** How many rows a statement may hold. */
  readonly maxRows: number;
  /** Set while every row may swap places with any row of another class: gives a row's class. */
  sortBy: MergeRules['classOf'] | undefined;
}

/** Where a row is in a plan. */
interface Place {
  readonly run: Run;
  readonly at: number;
}

/** Changes whose order matters among themselves: those of one table, or of all tables with foreign keys. */
interface Chain {
  /** The latest run that holds one of its changes. */
  latest: number;
  /** The latest run that no change of it may pass. */
  barrier: number;
  /** Where the latest change of each key class is. */
  readonly lastOfClass: Map<string, Place>;
}

/** What the plan knows about one shape. */
interface Track {
  readonly shape: Shape;
  readonly rules: MergeRules;
  readonly chain: Chain;
  /** Its changes may join only the very last run. */
  readonly staysLast: boolean;
  run: Run | undefined;
}

/**
 * Arranges changes into runs, each of which becomes one statement or a few. Without shortcuts only neighbours share a
 * run. With them, a change joins the latest run of its shape unless it would pass a change that it depends on, and is
 * merged into the previous change of its row where nothing could tell.
 *
 * Given these changes of one table:
 *
 *     upsert (1,'a'), delete 2, upsert (3,'b'), upsert (1,'c'), upsert (2,'d')
 *
 * a plan without shortcuts has three runs, in that order, and so does one with them, but of fewer rows:
 *
 *     upsert (1,'c'), (3,'b')    the second change of row 1 replaced the first, and row 3 passed the delete
 *     delete 2
 *     upsert (2,'d')             it must stay after the delete of its row
 */
export class Plan {
  readonly shortcuts: boolean;
  readonly runs: Run[] = [];
  changes = 0;
  /** The changes that were merged into an earlier one. */
  merged = 0;
  /** About how long its rows are, as SQL. */
  characters = 0;
  /** The fewest statements that it needs. */
  statements = 0;
  mayFireTriggers = false;
  readonly #tracks = new Map<Shape, Track>();
  /** By table name. Tables with foreign keys share the chain under ''. */
  readonly #chains = new Map<string, Chain>();
  #track: Track | undefined;
  /** The latest run with a table that has triggers, which may read or write any other. */
  #barrier = 0;

  constructor(shortcuts: boolean) {
    this.shortcuts = shortcuts;
  }

  add(change: Change): void {
    const { shape, cells } = change;
    const track = this.#track?.shape === shape ? this.#track : this.#switchTo(shape);
    const { chain, rules } = track;
    this.changes++;
    const keyClass = rules.classOf(cells);
    const previous = keyClass === undefined ? undefined : chain.lastOfClass.get(keyClass);
    if (previous?.run.shape === shape && this.#merge(previous, change, rules)) return;

    const isFree = keyClass !== undefined && rules.reorders;
    const run = this.#runAfter(track, isFree ? Math.max(chain.barrier, previous?.run.position ?? 0) : chain.latest);
    this.#append(run, change);
    chain.latest = Math.max(chain.latest, run.position);
    if (!isFree) {
      run.sortBy = undefined;
      chain.barrier = run.position;
    }
    if (keyClass !== undefined) chain.lastOfClass.set(keyClass, { run, at: run.rows.length - 1 });
    else if (chain.lastOfClass.size > 0) chain.lastOfClass.clear();
    if (track.staysLast && this.shortcuts) this.#raiseBarrier(run);
  }

  /** A statement of it must find its row, so its result is to be judged. */
  get expectsRows(): boolean {
    return this.runs.some(({ shape }) => expectsRow(shape));
  }

  /** The tables whose changes it may have moved or merged only because no foreign key refers to them. */
  get takenAsChildless(): Table[] {
    const shapes = this.shortcuts ? [...this.#tracks.keys()] : [];
    // A table with a foreign key may be a new child of any other.
    const hasChild = shapes.some(({ table }) => table.linked);
    return shapes
      .filter((shape) => standsAlone(shape.table) && (hasChild || mayReachChildren(shape)))
      .map(({ table }) => table);
  }

  #merge({ run: { rows }, at }: Place, later: Change, rules: MergeRules): boolean {
    const cells = rules.merge((rows[at] as Change).cells, later.cells);
    if (!cells) return false;
    rows[at] = cells === later.cells ? later : { shape: later.shape, cells };
    this.merged++;
    return true;
  }

  /** The shape's latest run if it comes no earlier than `position`, and otherwise a new one. */
  #runAfter(track: Track, position: number): Run {
    const earliest = track.staysLast ? this.runs.length - 1 : Math.max(this.#barrier, position);
    if (track.run && track.run.position >= earliest) return track.run;
    const { shape, rules } = track;
    const template = templateFor(shape);
    // One statement deletes its rows in the server's order, not the stream's, which triggers and foreign keys can tell.
    const deletesSingly = shape.action === 'delete' && !(this.shortcuts && standsAlone(shape.table));
    const maxRows = deletesSingly ? 1 : (template.frame.maxRows ?? Number.POSITIVE_INFINITY);
    track.run = { position: this.runs.length, shape, template, rows: [], maxRows, sortBy: rules.classOf };
    this.runs.push(track.run);
    return track.run;
  }

  #append(run: Run, change: Change): void {
    const { cells } = change;
    if (run.rows.push(change) === 1 || run.maxRows === 1) this.statements++;
    let characters = cells.length + 2;
    for (let at = 0; at < cells.length; at++) characters += (cells[at] as string).length;
    this.characters += characters;
  }

  #raiseBarrier(run: Run): void {
    this.#barrier = run.position;
    for (const { lastOfClass } of this.#chains.values()) if (lastOfClass.size > 0) lastOfClass.clear();
  }

  #switchTo(shape: Shape): Track {
    let track = this.#tracks.get(shape);
    if (!track) {
      const { linked, name, triggers } = shape.table;
      const chainName = linked ? '' : name.toLowerCase();
      const chain = this.#chains.get(chainName) ?? { latest: 0, barrier: 0, lastOfClass: new Map() };
      this.#chains.set(chainName, chain);
      const rules = this.shortcuts ? mergeRulesOf(shape) : KEEP_IN_ORDER;
      track = { shape, rules, chain, staysLast: !this.shortcuts || triggers !== 'none', run: undefined };
      this.#tracks.set(shape, track);
      this.mayFireTriggers ||= triggers !== 'none';
    }
    this.#track = track;
    return track;
  }
}

/** The changes of one item, which land together or not at all. */
export interface Unit {
  readonly changes: readonly Change[];
}

export function planOf(units: readonly Unit[], shortcuts: boolean): Plan {
  const plan = new Plan(shortcuts);
  for (const { changes } of units) for (const change of changes) plan.add(change);
  return plan;
}
