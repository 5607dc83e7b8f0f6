import { hasErrno } from '../database/database-error.ts';
import { quoteName } from '../database/sql.ts';
import type { TableColumn } from '../database/table.ts';
import type { Shape, Slot } from '../rows/change.ts';
import { nameOf } from './conditions.ts';

/** The error that a guard raises: a number out of range. */
export const GUARD_ERROR = 1690;

/** Whether a guard raised the error, and not an expression of the table's own. */
export function isGuardError(error: unknown): boolean {
  return hasErrno(error, GUARD_ERROR) && /exp\(+710 ?\*/i.test(error.message);
}

/** What an update of a stored row sets. `incoming` gives the SQL for the change's value in a slot. */
export function assignmentsOf(shape: Shape, incoming: (at: number) => string): string[] {
  const { slots, keyAt, versionAt, action } = shape;
  // A key that compares prefixes finds a row whose whole value may differ.
  const setsKey = action === 'move' || !shape.keyIsWhole;
  const order = [...slots.keys()].filter((at) => (setsKey || !keyAt.includes(at)) && at !== versionAt);
  // The server assigns from left to right, so the version must change last.
  if (versionAt >= 0) order.push(versionAt);
  const isOlder = versionAt >= 0 && action !== 'move' && `${nameOf(slots[versionAt])}>${incoming(versionAt)}`;
  return order.map((at) => {
    const name = nameOf(slots[at]);
    const value = merged(slots[at] as Slot, name, incoming(at));
    return isOlder ? `${name}=IF(${isOlder},${name},${value})` : `${name}=${value}`;
  });
}

function merged({ rule, column }: Slot, stored: string, value: string): string {
  switch (rule) {
    case 'set':
      return value;
    case 'keep':
      return `COALESCE(${stored},${value})`;
    case 'add':
      return column.nullable ? `COALESCE(${stored}+${value},${stored},${value})` : `${stored}+${value}`;
    default:
      return `IF(${stored} IS NULL OR ${value}${rule === 'min' ? '<' : '>'}${stored},${value},${stored})`;
  }
}

/**
 * An assignment for ON DUPLICATE KEY UPDATE that changes nothing, and fails the statement if it has met a row that the change
 * does not name: one that it clashes with on another key, or one whose id MySQL has handed out again. Empty
 * where neither can happen.
 */
export function guardOf({ table, slots, keyAt, findsBy, keyIsSole }: Shape): string[] {
  const faults: string[] = [];
  if (findsBy === 'key' && !keyIsSole)
    faults.push(`(${keyAt.map((at) => isIncoming(nameOf(slots[at]))).join(' AND ')}) IS NOT TRUE`);
  const generated = table.columns.find(
    (column) => column.autoIncrement && !slots.some((slot) => slot.column === column),
  );
  if (generated && !table.isMariaDb) faults.push(isIncoming(quoteName(generated.name)));
  if (faults.length === 0) return [];
  // The column is given its own value. MySQL refuses that for an id that the same statement has generated, and both
  // servers for the empty ENUM value that a lax session may have stored.
  const columns = [...keyAt.map((at) => slots[at] as Slot), ...slots].map(({ column }) => column);
  const isSafe = ({ autoIncrement, dataType }: TableColumn) => !autoIncrement && dataType !== 'enum';
  const name = quoteName((columns.find(isSafe) ?? columns[0] ?? generated)?.name ?? '');
  // An expression cannot SIGNAL, but EXP(710) overflows on both servers.
  return [`${name}=IF(EXP(710*(${faults.join(' OR ')})),${name},${name})`];
}

const isIncoming = (name: string) => `${name}=VALUES(${name})`;
