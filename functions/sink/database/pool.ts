import type { Deadline } from '../base/deadline.ts';
import type { Invocation } from '../base/invocation.ts';
import { DatabaseError } from './database-error.ts';
import { findOnServer, kill, type ServerThread } from './kill.ts';
import { Session, type SessionTarget } from './session.ts';

/** RDS Proxy ends a client's connection after 24 hours, whatever it is doing. */
const MAX_LIFETIME_MS = 20 * 3_600_000;

interface Kept {
  readonly session: Session;
  /** Only a timeout needs it, so the function works on while the server looks it up. */
  readonly thread: Promise<ServerThread | undefined>;
  readonly openedAt: number;
  usedAt: number;
}

/**
 * The connections to one server, kept between invocations. mysql2's own pool expires connections by timers, which stand still in a frozen Lambda, and gives every connection
 * the same password, where IAM needs a fresh token.
 */
export class Pool {
  readonly #target: SessionTarget;
  readonly #idle: Kept[] = [];
  readonly #waiters: (() => void)[] = [];
  readonly #loans = new Set<Promise<unknown>>();
  #lent = 0;
  #closed = false;

  constructor(target: SessionTarget) {
    this.#target = target;
  }

  /** Lends a session for the span of `work`. Whatever `work` left uncommitted is rolled back. */
  async use<T>(invocation: Invocation, work: (session: Session) => Promise<T>): Promise<T> {
    const loan = this.#lend(invocation, work);
    this.#loans.add(loan);
    try {
      return await loan;
    } finally {
      this.#loans.delete(loan);
    }
  }

  /** Waits for the sessions on loan. */
  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled([...this.#loans, ...this.#idle.splice(0).map(({ session }) => session.close())]);
  }

  async #lend<T>({ deadline, stats }: Invocation, work: (session: Session) => Promise<T>): Promise<T> {
    if (this.#lent < this.#target.maxConnections) this.#lent++;
    else await this.#waitForTurn(deadline);
    stats.connectionsInUse = Math.max(stats.connectionsInUse, this.#lent);
    let kept = this.#takeIdle();
    try {
      if (kept) {
        stats.connectionsReused++;
      } else {
        kept = await this.#open(deadline);
        stats.connectionsOpened++;
      }
      kept.session.deadline = deadline;
      return await work(kept.session);
    } finally {
      if (kept) await this.#takeBack(kept);
      const next = this.#waiters.shift();
      if (next) next();
      else this.#lent--;
    }
  }

  async #open(deadline: Deadline): Promise<Kept> {
    const session = await Session.open(this.#target, deadline);
    return { session, thread: findOnServer(session), openedAt: Date.now(), usedAt: 0 };
  }

  #waitForTurn(deadline: Deadline): Promise<void> {
    return new Promise((resolve, reject) => {
      const turn = () => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.#waiters.splice(this.#waiters.indexOf(turn), 1);
        const message = `All ${this.#lent} connections stayed in use. Raise "database.maxConnections".`;
        reject(new DatabaseError(message, 'connection'));
      }, deadline.leftMs);
      this.#waiters.push(turn);
    });
  }

  // By the wall clock, which goes on while the process is frozen.
  #takeIdle(): Kept | undefined {
    const now = Date.now();
    for (const kept of this.#idle.splice(0)) {
      const young = now - kept.usedAt < this.#target.idleTimeoutMs && now - kept.openedAt < MAX_LIFETIME_MS;
      if (young && kept.session.usable) this.#idle.push(kept);
      else void kept.session.close();
    }
    return this.#idle.pop();
  }

  async #takeBack(kept: Kept): Promise<void> {
    await kept.session.rollback();
    const thread = kept.session.timedOut ? await kept.thread : undefined;
    if (thread) await kill(this.#target, thread);
    kept.session.deadline = undefined;
    kept.usedAt = Date.now();
    if (this.#closed) await kept.session.close();
    else if (kept.session.usable) this.#idle.push(kept);
  }
}

const pools = new Map<string, Pool>();

// Shared by every copy of the library in the process, as when one module imports it and another requires it.
const CLOSERS = Symbol.for('kinesis-mysql-sink.pool-closers');
const shared = globalThis as { [CLOSERS]?: Set<() => Promise<void>> };

async function closeOwnPools(): Promise<void> {
  const closing = [...pools.values()];
  pools.clear();
  await Promise.all(closing.map((pool) => pool.close()));
}

/** The pool for a target. Making one opens nothing, so there is no first attempt to race for or to remember. */
export function poolFor(target: SessionTarget): Pool {
  const key = JSON.stringify(target);
  let pool = pools.get(key);
  if (!pool) {
    pool = new Pool(target);
    pools.set(key, pool);
    shared[CLOSERS] = (shared[CLOSERS] ?? new Set()).add(closeOwnPools);
  }
  return pool;
}

/**
 * Ends every connection, after the batches that are using one. Later use makes new pools. Lambda does not need it.
 * @example
 * afterAll(closePools);
 */
export async function closePools(): Promise<void> {
  await Promise.all(Array.from(shared[CLOSERS] ?? [], (close) => close()));
}
