import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import mysql, { type Connection, type FieldPacket, type ResultSetHeader } from 'mysql2';
import type { Deadline } from '../base/deadline.ts';
import type { Target } from '../options/target.ts';
import type { Row } from '../options/types.ts';
import { loginFor } from './credentials.ts';
import { ACCESS_DENIED, DatabaseError, hasErrno } from './database-error.ts';
import { explainLogin } from './explain-login.ts';
import { configureSession, type ServerFacts } from './session-settings.ts';
import { transportFor } from './tls.ts';

// Written in full, because the server's completion_type could otherwise chain a transaction or end the connection.
export const COMMIT = 'COMMIT AND NO CHAIN NO RELEASE';
export const ROLLBACK = 'ROLLBACK AND NO CHAIN NO RELEASE';

const PACKET_OVERHEAD = 64;
const CLOSE_TIMEOUT_MS = 1000;
const OUT_OF_TIME = "No answer from the database before the invocation's time ran out";

/** A server, and the parts of the protocol that a session may use. Each is off unless it is asked for. */
export interface SessionTarget extends Target {
  readonly joinStatements?: boolean;
  readonly loadData?: boolean;
}

/** The answer to one statement: its counts, or its rows. */
export type Result = ResultSetHeader | Row[];

/** The answer to a packet of statements. The server stops at the first error, so `results` may be short. */
export interface Answer {
  readonly results: readonly Result[];
  readonly error?: DatabaseError;
}

/** Something to read through: a session, or inside a transaction the transaction. */
export type Reader = Pick<Session, 'fields'> & { rows<T = Row>(sql: string): Promise<T[]> };

type Settle<T> = (error: unknown, result?: T) => void;

/**
 * One connection, strict, UTC and utf8mb4. Autocommit is off, so that nothing is committed unless it is asked for,
 * even after the server has rolled a transaction back. It prepares nothing, since that would pin it in RDS Proxy.
 */
export class Session {
  /** Bounds every statement while the session is on loan. */
  deadline: Deadline | undefined;
  /** The longest packet that the server takes. */
  packetBytes = 0;
  /** Set once the session is open. */
  server!: ServerFacts;
  /** The server's answer never came, so the statement may still be running there. */
  timedOut = false;
  readonly target: SessionTarget;
  readonly #connection: Connection & { readonly stream: Socket };
  readonly #waiting = new Set<(error: unknown) => void>();
  #failure: DatabaseError | undefined;
  #inTransaction = false;

  static async open(target: SessionTarget, deadline?: Deadline): Promise<Session> {
    try {
      return await Session.#logIn(target, deadline, false);
    } catch (error) {
      if (!target.secretId || !hasErrno(error, ACCESS_DENIED)) throw error;
      return Session.#logIn(target, deadline, true);
    }
  }

  static async #logIn(target: SessionTarget, deadline: Deadline | undefined, refresh: boolean): Promise<Session> {
    const session = new Session(target, await loginFor(target, { refresh }));
    session.deadline = deadline;
    try {
      await session.#setUp();
      return session;
    } catch (error) {
      session.destroy();
      if (!(error instanceof DatabaseError)) throw error;
      const message = `Cannot connect to ${target.host}:${target.port}: ${explainLogin(error, target)}`;
      throw new DatabaseError(message, error.transient ? error.fault : 'other', error.errno, error.sqlState);
    }
  }

  private constructor(target: SessionTarget, login: { user: string; password: string | undefined }) {
    this.target = target;
    this.#connection = mysql.createConnection({
      host: target.host,
      port: target.port,
      database: target.name,
      ...login,
      ...transportFor(target),
      charset: 'utf8mb4',
      timezone: 'Z',
      supportBigNumbers: true,
      connectTimeout: 0,
      // Compiling a parser for each kind of result costs more than it saves on the few rows that the sink reads.
      disableEval: true,
      multipleStatements: target.joinStatements === true,
      // Without FOUND_ROWS the server's counts tell changed rows from unchanged ones.
      flags: target.loadData ? ['-FOUND_ROWS'] : ['-FOUND_ROWS', '-LOCAL_FILES'],
    }) as Connection & { stream: Socket };
    this.#connection.on('error', (error) => this.#fail(this.#classify(error, true)));
  }

  async #setUp(): Promise<void> {
    await this.#await((settle) => this.#connection.connect(settle));
    // An idle connection keeps no script alive; a statement's timer does while one runs.
    this.#connection.stream.unref();
    this.server = await configureSession(this, this.target);
    this.packetBytes = this.server.packet - PACKET_OVERHEAD;
    this.#inTransaction = false;
  }

  get usable(): boolean {
    return this.#failure === undefined;
  }

  /** A statement has been sent since the last COMMIT or ROLLBACK, so it may hold locks. */
  get inTransaction(): boolean {
    return this.#inTransaction;
  }

  /** The connection's number, as the greeting gave it. A proxy gives a number of its own. */
  get threadId(): number {
    return this.#connection.threadId;
  }

  /** Sends the statement before it returns, so the caller can work while the server does. */
  query(sql: string, timeoutMs?: number): Promise<ResultSetHeader> {
    this.#inTransaction = true;
    return this.#await((settle) => this.#connection.query<ResultSetHeader>(sql, settle), timeoutMs);
  }

  /** Rows past `limit` are read and thrown away. */
  rows<T = Row>(sql: string, limit = Number.POSITIVE_INFINITY): Promise<T[]> {
    this.#inTransaction = true;
    return this.#await((settle) => {
      const rows: T[] = [];
      this.#connection
        .query(sql)
        .on('result', (row) => rows.length < limit && rows.push(row as T))
        .on('error', settle)
        .on('end', () => settle(null, rows));
    });
  }

  /** The columns of a query's result. Its rows are thrown away. */
  fields(sql: string): Promise<FieldPacket[]> {
    this.#inTransaction = true;
    return this.#await((settle) => {
      let first: FieldPacket[] | undefined;
      this.#connection
        .query(sql)
        .on('fields', (fields) => {
          first ??= fields as unknown as FieldPacket[] | undefined;
        })
        .on('error', settle)
        .on('end', () => settle(null, first ?? []));
    });
  }

  /**
   * Sends statements in one packet, and never rejects. A LOAD DATA LOCAL among them gets `upload`, whatever file the
   * server asks for: no file is ever opened.
   */
  async packet(statements: readonly string[], upload?: Readable): Promise<Answer> {
    const results: Result[] = [];
    const uploads = upload ? [upload] : [];
    const infileStreamFactory = upload && (() => uploads.pop() ?? Readable.from([]));
    this.#inTransaction = true;
    try {
      await this.#await((settle) => {
        let rows: Row[] | undefined;
        this.#connection
          .query({ sql: statements.join(';'), infileStreamFactory })
          .on('fields', (fields) => {
            rows = fields ? [] : undefined;
            if (rows) results.push(rows);
          })
          .on('result', (result) =>
            rows ? rows.push(result as Row) : results.push(result as unknown as ResultSetHeader),
          )
          .on('error', settle)
          .on('end', () => settle(null));
      });
    } catch (error) {
      // The driver does not say where a list of rows ends, so the last may have been cut short by the error.
      if (Array.isArray(results.at(-1))) results.pop();
      return { results, error: error as DatabaseError };
    }
    this.#inTransaction = statements.at(-1) !== COMMIT && statements.at(-1) !== ROLLBACK;
    return { results };
  }

  async commit(): Promise<void> {
    await this.query(COMMIT);
    this.#inTransaction = false;
  }

  /** Never throws: a connection that cannot roll back is dropped, which has the same effect. */
  async rollback(): Promise<void> {
    if (this.#inTransaction && this.usable) await this.query(ROLLBACK).catch(() => this.destroy());
    this.#inTransaction = false;
  }

  async close(): Promise<void> {
    this.deadline = undefined;
    await this.#await((settle) => {
      this.#connection.stream.once('close', () => settle(null));
      this.#connection.end();
    }, CLOSE_TIMEOUT_MS).catch(() => {});
    this.destroy();
  }

  destroy(): void {
    this.#fail(new DatabaseError('The connection is closed', 'connection'));
  }

  #await<T>(start: (settle: Settle<T>) => void, timeoutMs = this.target.statementTimeoutMs): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      const limit = Math.ceil(Math.min(timeoutMs, this.deadline?.leftMs ?? timeoutMs));
      const expire = () => {
        const message = limit < timeoutMs ? OUT_OF_TIME : `No answer from the database in ${limit} ms`;
        if (!this.#waiting.has(settle)) return;
        this.timedOut = true;
        this.#fail(new DatabaseError(message, 'timeout'));
      };
      // After a long stretch of work the answer may be waiting unread, so let the event loop poll first.
      const timer = setTimeout(() => setImmediate(expire), limit);
      const settle: Settle<T> = (error, result) => {
        if (!this.#waiting.delete(settle)) return;
        clearTimeout(timer);
        if (!error) return resolve(result as T);
        const failure = this.#classify(error, (error as { fatal?: boolean }).fatal === true);
        if (failure.fault === 'connection') this.#fail(failure);
        reject(failure);
      };
      this.#waiting.add(settle);
      start(settle);
    });
  }

  #classify(error: unknown, fatal: boolean): DatabaseError {
    if (error instanceof DatabaseError) return error;
    const failure = DatabaseError.from(error);
    const established = this.packetBytes > 0;
    return fatal && established
      ? new DatabaseError(failure.message, 'connection', failure.errno, failure.sqlState)
      : failure;
  }

  #fail(failure: DatabaseError): void {
    if (this.#failure) return;
    this.#failure = failure;
    this.#connection.destroy();
    this.#connection.stream.destroy();
    for (const settle of this.#waiting) settle(failure);
  }
}
