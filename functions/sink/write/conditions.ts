import { quoteName } from '../database/sql.ts';
import type { Change, Slot } from '../rows/change.ts';

export const nameOf = (slot: Slot | undefined) => quoteName(slot?.column.name ?? '');

/** The WHERE condition that finds a change's row. */
export function conditionOf({ shape, cells }: Change, keyAt: readonly number[] = shape.keyAt): string {
  const { slots, findsBy } = shape;
  const compare = findsBy === 'row' ? isSameValue : (slot: Slot, cell: string) => `${nameOf(slot)}=${cell}`;
  return keyAt.map((at) => compare(slots[at] as Slot, cells[at] as string)).join(' AND ');
}

/** Stricter than `=`: in a table with no key, rows that differ only in letter case or accents are different rows. */
function isSameValue(slot: Slot, cell: string): string {
  const name = nameOf(slot);
  const { columnType, dataType, collation } = slot.column;
  if (cell === 'NULL') return `${name} IS NULL`;
  if (columnType === 'json') return `${name}=CAST(${cell} AS JSON)`;
  // MariaDB keeps JSON as text, and a source may space one document differently in its snapshot and in its log.
  if (dataType === 'json') return `${bytesOf(`JSON_COMPACT(${name})`)}=${bytesOf(`JSON_COMPACT(${cell})`)}`;
  if (collation === null) return `${name}=${cell}`;
  // CHAR drops the spaces that other databases pad it with.
  const text = dataType === 'char' ? `RTRIM(${cell})` : cell;
  return `${name}=${text} AND ${bytesOf(name)}=${bytesOf(text)}`;
}

const bytesOf = (text: string) => `CAST(CONVERT(${text} USING utf8mb4) AS BINARY)`;
