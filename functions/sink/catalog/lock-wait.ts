import { setTimeout as sleep } from 'node:timers/promises';
import { randomUUID } from '../base/builtins.ts';
import { DatabaseError } from '../database/database-error.ts';
import { Session } from '../database/session.ts';
import { quoteName } from '../database/sql.ts';
import type { Table } from '../database/table.ts';

export const LOCK_WAIT_TIMEOUT = 1205;

/** While an ALTER waits for its metadata lock, every other statement on the table waits behind it. */
const LOCK_WAIT_S = 1;
const LOOK_EVERY_MS = 500;

/** Alters a table, or throws a lock wait timeout if it has to wait a second for it. Call it outside a transaction. */
export async function alterBriefly(session: Session, table: Table, change: string): Promise<void> {
  const head = `ALTER TABLE ${quoteName(table.name)}`;
  // Rebuilding a large table may take the whole invocation.
  const run = (sql: string) => session.query(sql, session.deadline?.leftMs);
  if (table.isMariaDb) {
    await run(`${head} WAIT ${LOCK_WAIT_S} ${change}`);
  } else if (session.target.proxy) {
    const mark = randomUUID();
    await underWatch(session, mark, run(`${head} /* ${mark} */ ${change}`));
  } else {
    await session.query(`SET lock_wait_timeout = ${LOCK_WAIT_S}`);
    await run(`${head} ${change}`).finally(() =>
      session.query('SET lock_wait_timeout = DEFAULT').catch(() => session.destroy()),
    );
  }
}

/**
 * MySQL limits the wait only by a session variable, and setting that would pin the session in RDS Proxy. So a second
 * connection looks for the statement by the mark in its text, and ends it if it is waiting at two looks in a row.
 */
async function underWatch(session: Session, mark: string, running: Promise<unknown>): Promise<void> {
  const ended = running.then(
    () => true,
    () => true,
  );
  const waiting = `SELECT ID AS id FROM information_schema.PROCESSLIST
    WHERE INFO LIKE 'ALTER TABLE %${mark}%' AND STATE LIKE '%metadata lock'`;
  let watcher: Session | undefined;
  let looksWaiting = 0;
  try {
    while (looksWaiting < 2 && !(await Promise.race([ended, sleep(LOOK_EVERY_MS, false, { ref: false })]))) {
      watcher ??= await Session.open(session.target, session.deadline);
      const [found] = await watcher.rows(waiting);
      looksWaiting = found ? looksWaiting + 1 : 0;
      if (looksWaiting === 2) await watcher.query(`KILL QUERY ${Number(found?.id)}`);
    }
  } catch (error) {
    // Without a watcher the statement still ends by itself, or with the invocation.
    if (!(error instanceof DatabaseError)) throw error;
  } finally {
    await Promise.all([watcher?.close(), ended]);
  }
  await running.catch((error) => {
    throw looksWaiting === 2 ? new DatabaseError('Lock wait timeout exceeded', 'contention', LOCK_WAIT_TIMEOUT) : error;
  });
}
