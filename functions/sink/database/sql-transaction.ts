import type { FieldPacket, ResultSetHeader } from 'mysql2';
import { SinkError } from '../base/errors.ts';
import type { Row } from '../options/types.ts';
import { type Channel, NOTHING, type Sendable } from './channel.ts';
import { DatabaseError, mayBeRowsFault } from './database-error.ts';
import { sized } from './join-rows.ts';
import { type Answer, COMMIT, type Result, type Session } from './session.ts';

// The status flags of an OK packet.
const IN_TRANSACTION = 1;
const AUTOCOMMIT = 2;

/** A statement, and what its answer means to whoever made it. */
export interface Statement extends Sendable {
  /** Items gave its values. If the server refuses them, that is a `Failure`, and the transaction goes on. */
  readonly writesItems?: boolean;
  readonly onResult?: (result: Result) => void;
  /** Judges the result. `false` makes the statement a failure, though the server ran it and those after it. */
  readonly accepts?: (result: Result) => boolean;
  /** What to throw in place of the server's error. */
  readonly explain?: (error: DatabaseError) => Error;
}

/** A statement that `writesItems` and failed. Without an error, it was its result that was not accepted. */
export interface Failure {
  readonly statement: Statement;
  readonly error: DatabaseError | undefined;
}

/** Sends one statement. With `undo` it is only tried, and undone whatever comes of it. */
export type Step = (statement: Statement, options?: { readonly undo: boolean }) => Promise<Failure | undefined>;

/** Gives the statements that are still due to show that the tables are as rows were encoded for them. They throw if not. */
export type DueChecks = (when: 'before-writes' | 'after-writes') => Statement[];

/** Its result is judged as every result is, by the status flags. Having `accepts` makes a COMMIT wait for that. */
const probe = (sql: string): Statement => ({ ...sized(sql), accepts: () => true });
const savepoint = (name: number) => sized(`SAVEPOINT s${name}`);
const rollbackTo = (name: number) => sized(`ROLLBACK TO SAVEPOINT s${name}`);
const commitWaitsForJudgment = (packet: Statement[], next: Statement) =>
  next.sql !== COMMIT || !packet.some(({ accepts }) => accepts);

/**
 * One transaction, and the only code that sends a statement inside one. It keeps four rules:
 *
 * 1. A statement is never sent twice. To write another way, the transaction starts again.
 * 2. After an error it goes on only if the server shows that the transaction still stands.
 * 3. COMMIT is sent only once the server has shown an open transaction, and never behind a result yet to be judged.
 * 4. Nothing is committed until the checks of the tables have passed.
 */
export class SqlTransaction {
  /** How long the commit took, with the statements that went with it. */
  commitMs = 0;
  readonly #channel: Channel;
  readonly #dueChecks: DueChecks;
  /** Its own statements, which must come next: the BEGIN, or what follows an error. */
  readonly #first: Statement[] = [probe('BEGIN')];
  readonly #queue: Statement[] = [];
  #lastError: DatabaseError | undefined;
  /** Once it is set, nothing more is sent. */
  #end: { readonly error: unknown } | undefined;
  #isBusy = false;

  /** Whatever `work` does not commit is rolled back. */
  static async run<T>(
    channel: Channel,
    work: (sql: SqlTransaction) => Promise<T>,
    dueChecks: DueChecks = () => [],
  ): Promise<T> {
    const sql = new SqlTransaction(channel, dueChecks);
    try {
      return await work(sql);
    } finally {
      sql.#end = { error: new Error('The transaction has ended') };
      await channel.session.rollback();
    }
  }

  private constructor(channel: Channel, dueChecks: DueChecks) {
    this.#channel = channel;
    this.#dueChecks = dueChecks;
  }

  /** What those who make statements must know about the connection. */
  get link(): Pick<Channel, 'statementBytes' | 'joins'> & {
    readonly session: Pick<Session, 'target' | 'server' | 'packetBytes' | 'deadline'>;
  } {
    return this.#channel;
  }

  get hasQueue(): boolean {
    return this.#queue.length > 0;
  }

  /** Keeps statements whose answers nobody waits for. They go ahead of the next that are sent, outside any savepoint. */
  enqueue(statements: Iterable<Statement>): void {
    for (const statement of statements) this.#queue.push(statement);
  }

  /** Sends the queue, and then these. */
  async flush(...statements: Statement[]): Promise<void> {
    await this.#alone(() => this.#send([...this.#takeQueue(), ...statements]));
  }

  /** Sends the queue and all checks of the tables. It throws if what was done so far rests on a wrong belief. */
  async verify(): Promise<void> {
    await this.#alone(() => this.#send([...this.#takeQueue(), ...this.#dueChecks('after-writes')]));
  }

  async query(sql: string): Promise<ResultSetHeader> {
    let header: unknown;
    await this.flush({
      ...sized(sql),
      onResult: (result) => {
        header = result;
      },
    });
    return header as ResultSetHeader;
  }

  rows<T = Row>(sql: string): Promise<T[]> {
    return this.#read((session) => session.rows<T>(sql));
  }

  fields(sql: string): Promise<FieldPacket[]> {
    return this.#read((session) => session.fields(sql));
  }

  /** Sends groups of statements until one fails. That group is undone, those before it stand, and the rest is not run. */
  attempt(groups: readonly (readonly Statement[])[]): Promise<(Failure & { readonly group: number }) | undefined> {
    return this.#alone(() => this.#attempt(groups));
  }

  /** The same for one group whose statements depend on each other's results. It is undone if `work` returns a refusal. */
  attemptInSteps<T>(work: (step: Step) => Promise<T | undefined>): Promise<T | undefined> {
    return this.#alone(async () => {
      this.#first.push(...this.#takeQueue(), savepoint(0));
      const refusal = await work(async (statement, options) => {
        const failure = await this.#send(options?.undo ? [savepoint(1), statement] : [statement]);
        if (options?.undo) this.#first.push(rollbackTo(1));
        return failure;
      });
      if (refusal !== undefined) this.#first.push(rollbackTo(0));
      return refusal;
    });
  }

  /** Attempts `lastRows`, and commits unless they fail. To save a round trip, COMMIT shares their packet where it may. */
  commit(lastRows: readonly Statement[] = []): Promise<Failure | undefined> {
    return this.#alone(async () => {
      const startedAt = performance.now();
      const ending = [...this.#dueChecks('after-writes'), sized(COMMIT)];
      const failure = await this.#attempt(lastRows.length > 0 ? [lastRows] : [], ending);
      this.commitMs = performance.now() - startedAt;
      if (!failure) this.#end = { error: new Error('The transaction is committed') };
      return failure;
    });
  }

  async #attempt(groups: readonly (readonly Statement[])[], ending: readonly Statement[] = []) {
    const statements = groups.flatMap((group, at) => [savepoint(at), ...group]);
    const failure = await this.#send([...this.#takeQueue(), ...statements, ...ending]);
    if (!failure) return undefined;
    const group = groups.findIndex((each) => each.includes(failure.statement));
    this.#first.push(rollbackTo(group));
    return { ...failure, group };
  }

  /** The checks come before any savepoint, since a rollback to one would also free the locks that they take. */
  #takeQueue(): Statement[] {
    return [...this.#queue.splice(0), ...this.#dueChecks('before-writes')];
  }

  /** A query may be a user's, so it goes in a packet of its own. The caller may get over its error. */
  async #read<T>(read: (session: Session) => Promise<T>): Promise<T> {
    const outcome = await this.#alone(async () => {
      await this.#send(this.#takeQueue());
      return read(this.#channel.session).catch((error: DatabaseError) => this.#noteError(error));
    });
    if (outcome instanceof DatabaseError) throw outcome;
    return outcome;
  }

  /** Runs one of the public operations. Whatever it throws ends the transaction. */
  async #alone<T>(operation: () => Promise<T>): Promise<T> {
    if (this.#isBusy) this.#end ??= { error: new Error('The transaction was used for two things at once') };
    if (this.#end) throw this.#end.error;
    this.#isBusy = true;
    try {
      return await operation();
    } catch (error) {
      this.#end ??= { error };
      throw error;
    } finally {
      this.#isBusy = false;
    }
  }

  async #send(statements: readonly Statement[]): Promise<Failure | undefined> {
    for (const packet of this.#channel.pack([...this.#first.splice(0), ...statements], commitWaitsForJudgment)) {
      if (this.#end) throw this.#end.error;
      const failure = this.#judge(packet, await this.#channel.send(packet));
      if (failure) return failure;
    }
    return undefined;
  }

  /** Returns the packet's first failure if items may have caused it, and throws any other. */
  #judge(packet: readonly Statement[], { results, error }: Answer): Failure | undefined {
    const rejected = results.findIndex((result, at) => !this.#accepts(packet[at] as Statement, result));
    if (error) {
      const statement = packet[Math.min(results.length, packet.length - 1)] as Statement;
      if (!statement.writesItems || !mayBeRowsFault(error)) throw statement.explain?.(error) ?? error;
      this.#noteError(error);
      if (rejected < 0) return { statement, error };
    }
    if (rejected < 0) return undefined;
    const statement = packet[rejected] as Statement;
    if (statement.writesItems) return { statement, error: undefined };
    throw new DatabaseError('A statement gave an unexpected result', 'other');
  }

  #accepts(statement: Statement, result: Result): boolean {
    if (!Array.isArray(result) && statement.sql !== COMMIT) this.#checkStatus(result.serverStatus);
    statement.onResult?.(result);
    return statement.accepts?.(result) ?? true;
  }

  /** InnoDB rolls back the whole transaction for some errors, and the next statement would then open another. */
  #noteError(error: DatabaseError): DatabaseError {
    this.#lastError = error;
    this.#first.push(probe(NOTHING));
    return error;
  }

  #checkStatus(status: number): void {
    if ((status & (IN_TRANSACTION | AUTOCOMMIT)) === IN_TRANSACTION) return;
    if (this.#lastError && !(status & AUTOCOMMIT)) {
      const { errno, sqlState } = this.#lastError;
      throw new DatabaseError(
        `The server rolled back the transaction after error ${errno}`,
        'contention',
        errno,
        sqlState,
      );
    }
    // Such a server may not pass a ROLLBACK on either.
    this.#channel.session.destroy();
    throw new SinkError(
      'The server does not keep autocommit off and a transaction open, so rows could be lost or written twice. Connect directly, or through a proxy that passes on "SET autocommit = 0".',
    );
  }
}
