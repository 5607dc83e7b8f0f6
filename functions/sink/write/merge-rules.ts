import type { Table, TableColumn } from '../database/table.ts';
import type { Shape, Slot } from '../rows/change.ts';
import { sizesOf } from '../values/input.ts';

type Cells = readonly string[];

// The most bytes that a value takes in its row's page. InnoDB stores the rest of a long one elsewhere.
const MAX_SHORT_BYTES = 32;
const MAX_LONG_BYTES = 790;
const SHORT_TYPE = /^(?:\w*int|decimal|float|double|bit|date\w*|time\w*|year|enum|set|uuid|inet.)$/;

/** Nothing that happens to the table's rows depends on another table or touches one. */
export function standsAlone(table: Table): boolean {
  return table.triggers === 'none' && !table.linked;
}

/** A child table could tell in which order changes of this shape were written, or that one was merged away. */
export function mayReachChildren({ action, table, slots, keyAt }: Shape): boolean {
  if (action === 'insert' || action === 'ignore') return false;
  // A foreign key needs an index on the columns that it refers to.
  const isIndexed = ({ column }: Slot) => table.indexes.some((index) => index.includes(column.name));
  return action === 'delete' || slots.some((slot, at) => !keyAt.includes(at) && isIndexed(slot));
}

/** What may be done with the changes of a shape without changing how the tables end. */
export interface MergeRules {
  /** Changes whose classes differ are about different rows. Undefined where that cannot be told. */
  readonly classOf: (cells: Cells) => string | undefined;
  /** Changes of different classes may swap places. */
  readonly reorders: boolean;
  /** The cells of one change that does what the two do in turn, if there is one. Both are of one class. */
  readonly merge: (earlier: Cells, later: Cells) => Cells | undefined;
}

const never = () => undefined;

/** Every change stays in its place. */
export const KEEP_IN_ORDER: MergeRules = { classOf: never, reorders: false, merge: never };

export function mergeRulesOf(shape: Shape): MergeRules {
  const { table, keyAt, slots } = shape;
  if (!standsAlone(table) || !shape.keyIsSole || shape.action === 'move') return KEEP_IN_ORDER;
  const generatesInOrder = table.columns.some(
    (column) => column.autoIncrement && !keyAt.some((at) => slots[at]?.column === column),
  );
  return { classOf: classifier(shape), reorders: table.keys.length === 1 && !generatesInOrder, merge: merger(shape) };
}

function classifier({ keyAt, slots }: Shape): MergeRules['classOf'] {
  const classAt = (cells: Cells, at: number) => {
    const cell = cells[at] as string;
    return cell === 'NULL' ? undefined : (slots[at] as Slot).codec.keyClass(cell);
  };
  const [only] = keyAt;
  if (keyAt.length === 1) return (cells) => classAt(cells, only as number);
  return (cells) => {
    let joined = '';
    for (const at of keyAt) {
      const part = classAt(cells, at);
      if (part === undefined) return undefined;
      joined += `${part}\0`;
    }
    return joined;
  };
}

/** Tells whether a row with these cells is sure to fit its page, whatever its other columns hold. */
function sizeCheck({ table, slots }: Shape): (cells: Cells) => boolean {
  const mostOf = ({ dataType, columnType }: TableColumn) =>
    SHORT_TYPE.test(dataType)
      ? MAX_SHORT_BYTES
      : Math.min(MAX_LONG_BYTES, 2 + 4 * (sizesOf(columnType)[0] ?? MAX_LONG_BYTES));
  const excess = table.columns.reduce((sum, column) => sum + mostOf(column), -table.rowBytes);
  if (excess <= 0) return () => true;
  const mosts = slots.map(({ column, rule }) =>
    rule === 'set' && /^var|text$|blob$/.test(column.dataType) ? mostOf(column) : 0,
  );
  return (cells) =>
    cells.reduce((spare, cell, at) => spare + Math.max(0, (mosts[at] as number) - 4 * cell.length), 0) >= excess;
}

function merger(shape: Shape): MergeRules['merge'] {
  const { table, action, slots, keyAt, versionAt, partial } = shape;
  // The server never sees a write that was merged away, so it must be one that the server could not refuse.
  const mayGoUnseen =
    !table.seesEveryWrite && !partial && slots.every((slot, at) => slot.codec.certain || keyAt.includes(at));
  if (!mayGoUnseen || (action !== 'upsert' && action !== 'increment')) return never;
  const isKey = slots.map((_, at) => keyAt.includes(at));
  const isNullable = slots.map(({ column }) => column.nullable);
  const combinedAt = [...slots.keys()].filter((at) => slots[at]?.rule !== 'set');
  const fits = sizeCheck(shape);
  const mayMerge = (a: Cells, b: Cells) => {
    // The first form of a key is the one stored, so keys that only share a class stay apart.
    for (let at = 0; at < slots.length; at++) {
      if (isKey[at] ? a[at] !== b[at] : !isNullable[at] && (a[at] === 'NULL' || b[at] === 'NULL')) return false;
    }
    return fits(a) && fits(b);
  };
  if (versionAt < 0)
    return (earlier, later) => (mayMerge(earlier, later) ? combine(slots, combinedAt, earlier, later) : undefined);
  // Whether the earlier change counts towards a combined value depends on the stored version.
  if (combinedAt.length > 0) return never;
  const { compare } = (slots[versionAt] as Slot).codec;
  return (earlier, later) => {
    const order = mayMerge(earlier, later)
      ? compare(earlier[versionAt] as string, later[versionAt] as string)
      : undefined;
    return order === undefined ? undefined : order > 0 ? earlier : later;
  };
}

function combine(
  slots: readonly Slot[],
  combinedAt: readonly number[],
  earlier: Cells,
  later: Cells,
): Cells | undefined {
  if (combinedAt.length === 0) return later;
  const cells = later.slice();
  for (const at of combinedAt) {
    const cell = combineCells(slots[at] as Slot, earlier[at] as string, later[at] as string);
    if (cell === undefined) return undefined;
    cells[at] = cell;
  }
  return cells;
}

/** Undefined where only the server can tell. */
function combineCells({ rule, codec }: Slot, a: string, b: string): string | undefined {
  if (rule === 'add') {
    // Only amounts of one sign are added: then if the sum is within the column's range, so was every step towards it.
    const { counter } = codec;
    if (!counter?.add || a === 'NULL' || b === 'NULL' || (a[0] === '-') !== (b[0] === '-')) return undefined;
    return counter.add(counter.round(a), counter.round(b));
  }
  if (a === 'NULL') return b;
  if (b === 'NULL' || rule === 'keep') return a;
  const order = codec.compare(a, b);
  if (order === undefined) return undefined;
  return (rule === 'min' ? order > 0 : order < 0) ? b : a;
}
