// What the author of a hand-written handler writes for each workload: the SQL, and a function from payload to values.
import type { KinesisStreamRecord } from 'aws-lambda';
import type { Cell } from '../workloads/item.ts';
import { CHECKED_USERS, SHOP, type Table, USERS, VISITS, WORDS } from '../workloads/tables.ts';

type Mode = 'insert' | 'upsert' | 'increment' | 'update';

export interface Statements {
  readonly table: Table;
  /** Takes a value for each column. That of an update takes the key last. */
  readonly writeOne: string;
  readonly writeMany: string;
  readonly deleteOne: string;
  readonly deleteMany: string;
}

export interface Change {
  readonly sql: Statements;
  /** The key comes first, except in an update. A delete has nothing else. */
  readonly values: Cell[];
  readonly deletes: boolean;
}

export interface Recipe {
  readonly format: 'json' | 'csv' | 'debezium';
  readonly mode: Mode;
  readonly targets: readonly Statements[];
  /** Throws for an item that it can tell is bad. */
  readonly read: (text: string) => Change;
}

function statements(table: Table, mode: Mode): Statements {
  const columns = Object.keys(table.columns);
  const sets = columns.slice(1).map((name) => `${name} = ${mode === 'increment' ? `${name} + ` : ''}VALUES(${name})`);
  const head = `INSERT INTO ${table.name} (${columns}) VALUES`;
  const tail = mode === 'insert' ? '' : ` ON DUPLICATE KEY UPDATE ${sets}`;
  const update = `UPDATE ${table.name} SET ${columns.slice(1).map((name) => `${name} = ?`)} WHERE ${columns[0]} = ?`;
  return {
    table,
    writeOne: mode === 'update' ? update : `${head} (${columns.map(() => '?')})${tail}`,
    writeMany: `${head} ?${tail}`,
    deleteOne: `DELETE FROM ${table.name} WHERE ${columns[0]} = ?`,
    deleteMany: `DELETE FROM ${table.name} WHERE ${columns[0]} IN (?)`,
  };
}

function oneTable(format: Recipe['format'], mode: Mode, table: Table, values: (text: string) => Cell[]): Recipe {
  const sql = statements(table, mode);
  return { format, mode, targets: [sql], read: (text) => ({ sql, values: values(text), deletes: false }) };
}

function jsonUser(text: string): Cell[] {
  const { id, name, age, email } = JSON.parse(text);
  return [id, name, age, email];
}

function updatedUser(text: string): Cell[] {
  const { id, name, age, email } = JSON.parse(text);
  return [name, age, email, id];
}

function checkedUser(text: string): Cell[] {
  const values = jsonUser(text);
  if (!Number.isInteger(values[2])) throw new Error('age is not an integer');
  return values;
}

function csvUser(text: string): Cell[] {
  const [id, name = null, age, email = null] = text.split(',');
  return [Number(id), name, Number(age), email];
}

function word(text: string): Cell[] {
  const { word, total } = JSON.parse(text);
  return [word, total];
}

function visit(text: string): Cell[] {
  const v = JSON.parse(text);
  // biome-ignore format: a line for each value would hide the shape
  return [
    v.id, v.user_id, v.session, v.started_at.slice(0, -1), v.ended_at.slice(0, -1), v.day, v.device, v.country, v.city,
    v.latitude, v.longitude, v.path, v.referrer, v.campaign, v.browser, v.width, v.height, v.pages, v.clicks, v.bytes,
    v.status, v.rating, Number(v.is_member), Number(v.has_paid), v.amount, v.tax, v.currency, v.score, v.comment,
    JSON.stringify(v.basket),
  ];
}

const shop = new Map(SHOP.map((table) => [table.name, statements(table, 'upsert')]));

interface Envelope {
  readonly op: string;
  readonly before: { id: number };
  readonly after: Record<string, Cell>;
  readonly source: { table: string };
}

function shopChange({ op, before, after, source }: Envelope): Change {
  const sql = shop.get(source.table) as Statements;
  return { sql, values: op === 'd' ? [before.id] : Object.values(after), deletes: op === 'd' };
}

function changeStream(parse: (text: string) => Envelope): Recipe {
  return { format: 'debezium', mode: 'upsert', targets: [...shop.values()], read: (text) => shopChange(parse(text)) };
}

export const RECIPES = {
  json: oneTable('json', 'insert', USERS, jsonUser),
  csv: oneTable('csv', 'insert', USERS, csvUser),
  wide: oneTable('json', 'insert', VISITS, visit),
  upsert: oneTable('json', 'upsert', USERS, jsonUser),
  counter: oneTable('json', 'increment', WORDS, word),
  debezium: changeStream(JSON.parse),
  'debezium-schema': changeStream((text) => JSON.parse(text).payload),
  update: oneTable('json', 'update', USERS, updatedUser),
  'bad-sink': oneTable('json', 'insert', USERS, checkedUser),
  'bad-server': oneTable('json', 'insert', CHECKED_USERS, jsonUser),
};

export type WorkloadName = keyof typeof RECIPES;

/** A bad item is logged and left out. */
export function readRecord(recipe: Recipe, record: KinesisStreamRecord): Change | undefined {
  try {
    return recipe.read(Buffer.from(record.kinesis.data, 'base64').toString());
  } catch (error) {
    console.error(`Bad record ${record.eventID}: ${error}`);
    return undefined;
  }
}

const CHECK_FAILED = [3819, 4025];

/** Whether the server refused a row for its values. */
export const isRefusal = (error: unknown): boolean => CHECK_FAILED.includes((error as { errno: number }).errno);
