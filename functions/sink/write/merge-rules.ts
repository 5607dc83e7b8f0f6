import type { Table } from '../database/table.ts';
import type { Shape, Slot } from '../rows/change.ts';

type Cells = readonly string[];

/** Nothing that happens to the table's rows depends on another table or touches one. */
export function standsAlone(table: Table): boolean {
  return table.triggers === 'none' && !table.linked;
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

function merger({ table, action, slots, keyAt, versionAt, partial }: Shape): MergeRules['merge'] {
  // The server never sees a write that was merged away, so it must be one that the server could not refuse.
  const mayGoUnseen =
    !table.seesEveryWrite && !partial && slots.every((slot, at) => slot.codec.certain || keyAt.includes(at));
  if (!mayGoUnseen || (action !== 'upsert' && action !== 'increment')) return never;
  const isKey = slots.map((_, at) => keyAt.includes(at));
  const isNullable = slots.map(({ column }) => column.nullable);
  const combinedAt = [...slots.keys()].filter((at) => slots[at]?.rule !== 'set');
  const mayMerge = (a: Cells, b: Cells) => {
    // The first form of a key is the one stored, so keys that only share a class stay apart.
    for (let at = 0; at < slots.length; at++) {
      if (isKey[at] ? a[at] !== b[at] : !isNullable[at] && (a[at] === 'NULL' || b[at] === 'NULL')) return false;
    }
    return true;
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
