// What a server's error tells about whose fault it is, where its number alone would blame the item.
import { CANNOT_BE_NULL, DUPLICATE_KEY, hasErrno } from '../database/database-error.ts';
import type { TableColumn, UniqueKey } from '../database/table.ts';
import type { Shape } from '../rows/change.ts';
import { maxIntegerOf } from '../values/integer.ts';
import { isGuardError } from './assignments.ts';
import type { Refusal } from './results.ts';

const OUT_OF_RANGE = 1264;
export const NO_DEFAULT = 1364;
const NAMED_COLUMN = /^(?:Field|Column) '(.*)' (?:doesn't have a default|cannot be null)/s;
/** The entry and the key's name, in whatever language the server speaks. */
const DUPLICATE = /'(.*)'[^']+'([^']*)'[^']*$/s;

/** The last value of each integer type. When MySQL has no id left, it hands that one out again. */
export const MAX_IDS: ReadonlySet<string> = new Set(
  [8n, 16n, 24n, 32n, 64n].flatMap((bits) => [bits - 1n, bits].map((width) => `${2n ** width - 1n}`)),
);

/** An AUTO_INCREMENT column, and its last value. */
export interface GeneratedId {
  readonly name: string;
  readonly max: string;
}

/** The column for which the server picks the value of these rows, or of some of them, if there is one. */
export function generatedIdOf(shape: Shape, cells?: Refusal['cells']): GeneratedId | undefined {
  const column = shape.table.columns.find(({ autoIncrement }) => autoIncrement);
  const max = column && maxIntegerOf(column);
  if (!column || !max || ['update', 'move', 'delete', 'truncate'].includes(shape.action)) return undefined;
  const at = shape.slots.findIndex((slot) => slot.column === column);
  const isGiven = at >= 0 && (cells ? cells[at] !== 'NULL' : shape.action !== 'insert');
  return isGiven ? undefined : { name: column.name, max: `${max}` };
}

/** The column that has no id left, if that is why an item was refused in the end. */
export function usedUpIdOf(refusal: Refusal): GeneratedId | undefined {
  const { error, shape, cells } = refusal;
  const id = generatedIdOf(shape, cells);
  if (!id) return undefined;
  // A clash on another key ends as a duplicate, once the item has been tried step by step.
  if (isGuardError(error)) return cells || shape.findsBy !== 'key' ? id : undefined;
  if (hasErrno(error, OUT_OF_RANGE)) return error.message.includes(`'${id.name}'`) ? id : undefined;
  const { entry = '', key } = duplicateOf(refusal) ?? {};
  const isLast = key?.columns.includes(id.name) && hasPart(entry, id.max);
  return isLast && !key?.columns.some((name) => textOf(cellFor(refusal, name)) === id.max) ? id : undefined;
}

/** The entry of a duplicate that a trigger ran into in another table, unless the item's values are in it. */
export function triggersOwnDuplicate(refusal: Refusal): string | undefined {
  const { shape, cells } = refusal;
  const duplicate = shape.table.triggers === 'none' ? undefined : duplicateOf(refusal);
  if (!duplicate || !cells) return undefined;
  const { entry, key } = duplicate;
  if (cells.some((cell) => hasPart(entry, textOf(cell)))) return undefined;
  // MariaDB does not name the table, and any may have a key of this name. Only integers are sure to be quoted as given.
  const isGivenInteger = (name: string) => /^-?\d+$/.test(cellFor(refusal, name) ?? '') && isInteger(shape, name);
  return !key || (shape.table.isMariaDb && key.whole && key.columns.every(isGivenInteger)) ? entry : undefined;
}

/** The error is about a missing value in a column that the statement did not leave empty: one that a trigger writes. */
export function namesOtherColumn(refusal: Refusal): boolean {
  const { error, shape, cells } = refusal;
  const name = columnIn(refusal);
  if (name === undefined) return false;
  const column = shape.table.columns.find((each) => each.name === name);
  if (error?.errno === CANNOT_BE_NULL) return shape.table.triggers !== 'none' && (!column || column.nullable);
  const at = shape.slots.findIndex((slot) => slot.column === column);
  return !column?.required || (at >= 0 && cells?.[at] !== 'DEFAULT');
}

/** The row has a NULL that a trigger may have passed on. If it has a column of the name in the error, only that counts. */
export function mayPassNull(refusal: Refusal): boolean {
  const { table, action } = refusal.shape;
  const isNull = ({ name, nullable, hasDefault }: TableColumn) => {
    const cell = cellFor(refusal, name) ?? 'DEFAULT';
    return cell === 'NULL' || (cell === 'DEFAULT' && nullable && !hasDefault);
  };
  const named = columnIn(refusal);
  const namesake = table.columns.find(({ name }) => name === named);
  if (!refusal.cells) return true;
  return namesake ? isNull(namesake) : action !== 'delete' && table.columns.some(isNull);
}

function columnIn({ error }: Refusal): string | undefined {
  return hasErrno(error, NO_DEFAULT, CANNOT_BE_NULL) ? NAMED_COLUMN.exec(error.message)?.[1] : undefined;
}

/** `key` is the table's own key of the name in the error. MySQL puts the table's name before it. */
function duplicateOf({ error, shape: { table } }: Refusal): { entry: string; key: UniqueKey | undefined } | undefined {
  const isDuplicate = hasErrno(error, DUPLICATE_KEY) && error.sqlState === '23000';
  const [, entry, name = ''] = (isDuplicate && DUPLICATE.exec(error.message)) || [];
  const isNamed = (key: UniqueKey) =>
    name === key.name || name.toLowerCase() === `${table.name}.${key.name}`.toLowerCase();
  return entry === undefined ? undefined : { entry, key: table.keys.find(isNamed) };
}

function cellFor({ shape, cells }: Refusal, name: string): string | undefined {
  return cells?.[shape.slots.findIndex(({ column }) => column.name === name)];
}

const isInteger = ({ table }: Shape, name: string) =>
  table.columns.some((column) => column.name === name && maxIntegerOf(column));

const textOf = (cell = '') => (cell[0] === "'" ? cell.slice(1, -1) : cell);

/** The server quotes an entry as its values with hyphens between. */
const hasPart = (entry: string, text: string) => `-${entry}-`.toLowerCase().includes(`-${text}-`.toLowerCase());
