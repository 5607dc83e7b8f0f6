import { setTimeout as sleep } from 'node:timers/promises';
import { SinkError } from '../base/errors.ts';
import type { Channel } from '../database/channel.ts';
import { COMMAND_DENIED, DatabaseError, DUPLICATE_COLUMN, hasErrno } from '../database/database-error.ts';
import type { Session } from '../database/session.ts';
import { quoteName } from '../database/sql.ts';
import { type Description, describe, type Table } from '../database/table.ts';
import type { OutputOptions } from '../options/types.ts';
import { alterBriefly, LOCK_WAIT_TIMEOUT } from './lock-wait.ts';

// DDL commits whatever is open, so none of this may run once a transaction has written.

export type TableSpec = NonNullable<OutputOptions['createTable']>;

const DATABASE_DENIED = 1044;
/** Faults of a column that have the SQLSTATE of a syntax error or a missing right. */
const COLUMN_FAULTS = [
  ...[1059, DUPLICATE_COLUMN, 1166], // its name
  ...[1063, 1074, 1425, 1426, 1427, 1439], // its type
  ...[1117, 1118], // the table's width
];

/** After a wait in vain, the table is left alone for one to two times this long. */
const PAUSE_MS = 2000;

function bodyOf({ columns, primaryKey }: TableSpec): string {
  const parts = Object.entries(columns).map(([column, type]) => `${quoteName(column)} ${type}`);
  if (primaryKey) parts.push(`PRIMARY KEY (${primaryKey.map(quoteName).join()})`);
  return `(${parts.join(', ')}) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4`;
}

export async function createTable(channel: Channel, name: string, spec: TableSpec): Promise<Description> {
  await channel.session.query(`CREATE TABLE IF NOT EXISTS ${quoteName(name)} ${bodyOf(spec)}`);
  return describe(channel, name);
}

/** The table that `createTable` would make. Only the server can read its SQL types, so it gets a temporary one to read. */
export async function planTable(channel: Channel, name: string, spec: TableSpec): Promise<Description> {
  const { session } = channel;
  try {
    await session.query(`CREATE TEMPORARY TABLE ${quoteName(name)} ${bodyOf(spec)}`);
  } catch (error) {
    if (!hasErrno(error, DATABASE_DENIED, COMMAND_DENIED)) throw error;
    throw new SinkError(
      `Table ${name} does not exist yet, and a dry run needs the CREATE TEMPORARY TABLES right to try its columns. Grant that, or create the table.`,
    );
  }
  try {
    return await describe(channel, name);
  } finally {
    // Left on a pooled connection, it would take the rows meant for the real table.
    await session.query(`DROP TEMPORARY TABLE ${quoteName(name)}`).catch(() => session.destroy());
  }
}

/**
 * Adds nullable columns. Returns the server's reason for each that the table cannot take, by name and type. That
 * includes one that it has already: another shard may have been first. A table in long use throws a lock wait timeout.
 */
export async function addColumns(
  session: Session,
  table: Table,
  columns: Iterable<{ readonly name: string; readonly type: string }>,
): Promise<Map<string, string>> {
  const refused = new Map<string, string>();
  try {
    for (const { name, type } of columns) {
      const charset = /^(\w*TEXT|(VAR)?CHAR\(\d+\))$/i.test(type) ? ' CHARACTER SET utf8mb4' : '';
      await alterBriefly(session, table, `ADD COLUMN ${quoteName(name)} ${type}${charset} NULL`).catch((error) => {
        if (!refusesColumn(error)) throw error;
        refused.set(`${name.toLowerCase()} ${type}`, error.message);
      });
    }
    return refused;
  } catch (error) {
    if (!hasErrno(error, LOCK_WAIT_TIMEOUT)) throw error;
    await sleep(Math.min(PAUSE_MS * (1 + Math.random()), (session.deadline?.leftMs ?? 0) / 2));
    const message = `Cannot add a column to ${table.name} while another transaction keeps the table open: ${error.message}`;
    throw new DatabaseError(message, error.fault, error.errno);
  }
}

function refusesColumn(error: unknown): error is DatabaseError {
  if (!(error instanceof DatabaseError) || error.transient) return false;
  return error.fault !== 'other' || COLUMN_FAULTS.includes(error.errno);
}
