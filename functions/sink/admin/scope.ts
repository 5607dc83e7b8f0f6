import type { Invocation } from '../base/invocation.ts';
import type { Session } from '../database/session.ts';
import { SqlTransaction } from '../database/sql-transaction.ts';
import type { Delivery } from '../engine/delivery.ts';
import type { Sink } from '../engine/sink.ts';
import { readKnownVersion } from '../ledger/migrations.ts';

/** Someone is waiting, so a database that is down is reported at once and not at the deadline. */
const MAX_RETRIES = 3;

export interface Scope {
  readonly sink: Sink;
  readonly delivery: Delivery;
  readonly invocation: Invocation;
}

export function withSession<T>({ sink, invocation }: Scope, work: (session: Session) => Promise<T>): Promise<T> {
  return sink.withSession(invocation, work, MAX_RETRIES);
}

/** Gives `otherwise` where the sink has never run, and does not make its tables. */
export function withLedger<T>(scope: Scope, otherwise: NoInfer<T>, work: (session: Session) => Promise<T>): Promise<T> {
  return withSession(scope, async (session) => ((await hasLedger(session)) ? work(session) : otherwise));
}

export function inTransaction<T>(
  { sink, invocation }: Scope,
  session: Session,
  work: (sql: SqlTransaction) => Promise<T>,
) {
  return SqlTransaction.run(sink.channelFor(session, invocation), work);
}

export const hasLedger = async (session: Session) => (await readKnownVersion(session)) > 0;
