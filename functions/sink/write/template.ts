import type { Frame } from '../database/join-rows.ts';
import { quoteName } from '../database/sql.ts';
import type { Change, Shape } from '../rows/change.ts';
import { assignmentsOf, guardOf } from './assignments.ts';
import { conditionOf, nameOf } from './conditions.ts';

/** Longer IN lists make MariaDB build a temporary table. */
const MAX_DELETES = 900;

/** The SQL of a shape. A statement is the frame's head, rows with the separator between them, and its tail. */
export interface Template {
  readonly frame: Frame;
  readonly row: (change: Change) => string;
}

const ONE_ROW: Frame = { head: '', separator: '', tail: '', maxRows: 1 };
const templates = new WeakMap<Shape, Template>();

export function templateFor(shape: Shape): Template {
  let template = templates.get(shape);
  if (!template) {
    template = build(shape);
    templates.set(shape, template);
  }
  return template;
}

/** An upsert can run as an UPDATE. That helps because ON DUPLICATE KEY UPDATE first judges the row that it would insert. */
export function mayUpdateFirst(shape: Shape): boolean {
  return (shape.action === 'upsert' || shape.action === 'increment') && shape.keyAt.length > 0;
}

/** The statement must find a row. If it finds none, the change needs more steps or is refused. */
export function expectsRow(shape: Shape): boolean {
  return shape.action === 'move' || shape.findsBy === 'row' || (shape.partial && mayUpdateFirst(shape));
}

function build(shape: Shape): Template {
  const { action, table } = shape;
  if (action === 'truncate')
    return { frame: ONE_ROW, row: () => `${verb('DELETE', shape)} FROM ${quoteName(table.name)}` };
  if (action === 'delete') return deleteTemplate(shape);
  if (action === 'update' || expectsRow(shape)) return { frame: ONE_ROW, row: (change) => updateSql(change) };
  const rows = insertFrame(shape);
  // Even an update that changes nothing fires triggers, so where there may be any, `ignore` lets the insert fail.
  if (action === 'insert' || (action === 'ignore' && table.triggers !== 'none')) return { frame: rows, row: listCells };
  return { frame: { ...rows, tail: rows.tail + onDuplicateKey(shape) }, row: listCells };
}

/** Both forms of skipping foreign keys last for one statement, so they do not pin a proxy's session. */
function verb(word: 'INSERT' | 'UPDATE' | 'DELETE', { skipsForeignKeys, table }: Shape): string {
  if (!skipsForeignKeys) return word;
  return table.isMariaDb
    ? `SET STATEMENT foreign_key_checks=0 FOR ${word}`
    : `${word} /*+ SET_VAR(foreign_key_checks=OFF) */`;
}

/** The quoted names of the columns that an insert must set to NULL, because its rows leave them out. */
export function nullColumnsOf({ table, slots }: Shape): string[] {
  const lacking = table.columns.filter((column) => column.needsNull && !slots.some((slot) => slot.column === column));
  return lacking.map(({ name }) => quoteName(name));
}

function insertFrame(shape: Shape): Frame {
  const nulls = nullColumnsOf(shape);
  const names = [...shape.slots.map(nameOf), ...nulls];
  const tail = `${[...(shape.slots.length > 0 ? [''] : []), ...nulls.map(() => 'NULL')].join()})`;
  return {
    head: `${verb('INSERT', shape)} INTO ${quoteName(shape.table.name)} (${names}) VALUES (`,
    separator: `${tail},(`,
    tail,
  };
}

const listCells = ({ cells }: Change) => cells.join();

/** `ignore` uses it too, because INSERT IGNORE would also hide bad values. */
function onDuplicateKey(shape: Shape): string {
  // VALUES() is the one form that MySQL and MariaDB share.
  const set = shape.action === 'ignore' ? [] : assignmentsOf(shape, (at) => `VALUES(${nameOf(shape.slots[at])})`);
  return ` ON DUPLICATE KEY UPDATE ${[...guardOf(shape), ...set].join() || noChange(shape)}`;
}

function noChange({ slots, keyAt, table }: Shape): string {
  const column = slots[keyAt[0] ?? 0]?.column ?? table.columns.find((each) => !each.generated);
  return `${quoteName(column?.name ?? '')}=${quoteName(column?.name ?? '')}`;
}

/** The change as an INSERT of one row. With `meetsRows` it updates a row that it clashes with; otherwise it fails. */
export function insertSql(change: Change, { meetsRows }: { readonly meetsRows: boolean }): string {
  const { head, tail } = insertFrame(change.shape);
  return head + listCells(change) + tail + (meetsRows ? onDuplicateKey(change.shape) : '');
}

/**
 * A second form of `ignore`, for a table that may have hidden triggers and has had a duplicate. It takes a statement for
 * each row, but a duplicate is then no error, and so costs no round trips.
 */
export function lookingTemplate(shape: Shape): Template | undefined {
  const { action, table, slots, keyAt } = shape;
  if (action !== 'ignore' || table.triggers !== 'unknown' || keyAt.length === 0) return undefined;
  const nulls = nullColumnsOf(shape);
  const row = (change: Change) => {
    const isGiven = (_: unknown, at: number) => change.cells[at] !== 'DEFAULT';
    const names = [...slots.filter(isGiven).map(nameOf), ...nulls];
    const values = [...change.cells.filter(isGiven), ...nulls.map(() => 'NULL')];
    return `${verb('INSERT', shape)} INTO ${quoteName(table.name)} (${names}) SELECT ${values} FROM DUAL WHERE NOT EXISTS (${existsSql(change)})`;
  };
  return { frame: ONE_ROW, row };
}

/** The change as an UPDATE of the row with its key (or with the key at `keyAt`), or for a move of the old row. */
export function updateSql(change: Change, keyAt?: readonly number[]): string {
  const { shape, cells, from } = change;
  const set = assignmentsOf(shape, (at) => literalOf(change, at)).join() || noChange(shape);
  const notNewer = from && shape.versionAt >= 0 ? notNewerThan(shape, cells) : '';
  const limit = from?.shape.findsBy === 'row' ? ' LIMIT 1' : '';
  return `${verb('UPDATE', shape)} ${quoteName(shape.table.name)} SET ${set} WHERE ${conditionOf(from ?? change, keyAt)}${notNewer}${limit}`;
}

/** Gives a row if the table has one with the change's key. */
export function existsSql(change: Change): string {
  return `SELECT 1 FROM ${quoteName(change.shape.table.name)} WHERE ${conditionOf(change)} LIMIT 1`;
}

/** A cell as the column would hold it, for an expression that also has the stored value. */
function literalOf({ shape, cells }: Change, at: number): string {
  const cell = cells[at] as string;
  const { rule, codec, column } = shape.slots[at] as Shape['slots'][0];
  if (cell === 'NULL') return cell;
  if (rule === 'add') return `(${codec.counter?.round(cell)})`;
  // Beside text, MySQL would take the stored document as text too, and parse its numbers again as doubles.
  return column.columnType === 'json' && (rule !== 'set' || shape.versionAt >= 0) ? `CAST(${cell} AS JSON)` : cell;
}

function notNewerThan({ slots, versionAt }: Shape, cells: Change['cells']): string {
  return ` AND (${nameOf(slots[versionAt])}>${cells[versionAt]}) IS NOT TRUE`;
}

function deleteTemplate(shape: Shape): Template {
  const { slots, versionAt, findsBy } = shape;
  const head = `${verb('DELETE', shape)} FROM ${quoteName(shape.table.name)} WHERE `;
  const row = (change: Change) => conditionOf(change);
  if (findsBy === 'row') return { frame: { ...ONE_ROW, head, tail: ' LIMIT 1' }, row };
  if (findsBy === 'columns') return { frame: { ...ONE_ROW, head }, row };
  if (slots.length === 1 && versionAt < 0) {
    const frame = { head: `${head}${nameOf(slots[0])} IN (`, separator: ',', tail: ')', maxRows: MAX_DELETES };
    return { frame, row: ({ cells }) => cells[0] as string };
  }
  return {
    frame: { head, separator: ' OR ', tail: '', maxRows: MAX_DELETES },
    row: (change) => `(${conditionOf(change)}${versionAt < 0 ? '' : notNewerThan(shape, change.cells)})`,
  };
}
