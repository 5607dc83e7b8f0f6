import type { Readable } from 'node:stream';
import { InvocationStats } from '../base/counts.ts';
import { Fallbacks } from '../base/fallbacks.ts';
import type { Row } from '../options/types.ts';
import { DatabaseError } from './database-error.ts';
import { type Sized, sized } from './join-rows.ts';
import { type Answer, type Result, ROLLBACK, type Session } from './session.ts';

/** RDS Proxy pins a session that sends more than 16 KB at once. */
export const SMALL_PACKET_BYTES = 16_000;
/** Beyond this a round trip is a small part of a packet's time. */
const LARGE_PACKET_BYTES = 1_000_000;

/** A statement, and what its answer means to whoever made it. */
export interface Statement extends Sized {
  /** Is given the result. `false` makes the statement a failure, though the server ran it and those after it. */
  readonly accepts?: (result: Result) => boolean;
  /** What to throw in place of the server's error. */
  readonly explain?: (error: DatabaseError) => Error;
  /** The rows of a LOAD DATA LOCAL. */
  readonly upload?: Readable;
}

/** The first statement that failed. Without an error, it was its result that was not accepted. */
export interface Failure {
  readonly statement: Statement;
  readonly error: DatabaseError | undefined;
}

/** Sends a transaction's statements in as few packets as their size and the connection allow. */
export class StatementSender {
  readonly session: Session;
  /** The size limit of a statement, and of a packet of several. */
  readonly statementBytes: number;
  readonly #stats: InvocationStats;
  readonly #fallbacks: Fallbacks;
  readonly #deferred: Statement[] = [];
  readonly #postponed: (() => void)[] = [];
  /** The bytes in the packet that is being filled. */
  #filled = 0;

  /** `maxStatementBytes` is the option, if it is set. */
  constructor(
    session: Session,
    maxStatementBytes?: number,
    stats = new InvocationStats(),
    fallbacks = new Fallbacks(),
  ) {
    const staysSmall = session.target.proxy || fallbacks.isOn('smallPackets');
    this.session = session;
    this.statementBytes = Math.min(
      maxStatementBytes ?? (staysSmall ? SMALL_PACKET_BYTES : LARGE_PACKET_BYTES),
      session.packetBytes,
    );
    this.#stats = stats;
    this.#fallbacks = fallbacks;
  }

  get joins(): boolean {
    return this.session.target.joinStatements === true && !this.#fallbacks.isOn('separateStatements');
  }

  /** While `send` draws statements: the size up to which the next one still shares a packet with the last. */
  get room(): number {
    return this.joins ? this.statementBytes - this.#filled : this.statementBytes;
  }

  get deferredBytes(): number {
    return this.#deferred.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Keeps a statement whose answer nobody waits for, to go ahead of the next ones that are sent. */
  defer(statement: Statement, { first = false } = {}): void {
    if (first) this.#deferred.unshift(statement);
    else this.#deferred.push(statement);
  }

  /** Puts off making statements that can be deferred at any point of the transaction, until `makePostponed`. */
  postpone(defer: () => void): void {
    this.#postponed.push(defer);
  }

  makePostponed(): void {
    while (this.#postponed.length > 0) this.#postponed.shift()?.();
  }

  /** The deferred statements, which the caller must now send: not after a savepoint that it may roll back to. */
  takeDeferred(): Statement[] {
    return this.#deferred.splice(0);
  }

  /** Sends the deferred statements, and then these. Throws if one fails. */
  async flush(...statements: Statement[]): Promise<void> {
    const failure = await this.send([...this.takeDeferred(), ...statements]);
    if (failure) throw errorOf(failure);
  }

  /** Sends the deferred statements, but for a last one that would leave most of a packet empty. */
  async flushFullPackets(): Promise<void> {
    const isShort =
      this.deferredBytes > this.statementBytes && (this.#deferred.at(-1)?.bytes ?? 0) < this.statementBytes / 2;
    const failure = await this.send(this.#deferred.splice(0, this.#deferred.length - Number(isShort)));
    if (failure) throw errorOf(failure);
  }

  /** For use outside a transaction: the rows of each query. A ROLLBACK follows them, so the session keeps no lock. */
  async read<T = Row>(queries: readonly string[]): Promise<T[][]> {
    const results: T[][] = [];
    const accepts = (rows: Result) => results.push(rows as T[]) > 0;
    if (queries.length > 0) await this.flush(...queries.map((sql) => ({ ...sized(sql), accepts })), sized(ROLLBACK));
    return results;
  }

  /** Sends statements until one fails. Each packet is made while the server works on the one before. */
  async send(statements: Iterable<Statement>): Promise<Failure | undefined> {
    const packets = this.#pack(statements);
    for (let packet = packets.next().value; packet; ) {
      const answering = this.#exchange(packet);
      const next = packets.next().value;
      const { results, error } = await answering;
      const rejected = packet.find(
        (statement, at) => at < results.length && statement.accepts?.(results[at] as Result) === false,
      );
      // An error that is no row's may have ended the transaction, so it counts before a result that was not accepted.
      const mayGoOn = !error || error.fault === 'row' || error.fault === 'unknown';
      if (rejected && mayGoOn) return { statement: rejected, error: undefined };
      if (error) return { statement: packet[Math.min(results.length, packet.length - 1)] as Statement, error };
      packet = next;
    }
    return undefined;
  }

  *#pack(statements: Iterable<Statement>): Generator<Statement[], undefined> {
    let packet: Statement[] = [];
    this.#filled = 0;
    const { joins } = this;
    for (const statement of statements) {
      if (packet.length > 0 && (!joins || this.#filled + statement.bytes > this.statementBytes)) {
        yield packet;
        packet = [];
        this.#filled = 0;
      }
      packet.push(statement);
      this.#filled += statement.bytes + 1;
    }
    if (packet.length > 0) yield packet;
  }

  async #exchange(packet: readonly Statement[]): Promise<Answer> {
    if (packet.length === 1 || !this.joins) return this.#separately(packet);
    const upload = packet.find((statement) => statement.upload)?.upload;
    const answer = await this.session.packet(
      packet.map(({ sql }) => sql),
      upload,
    );
    const firstError = answer.results.length === 0 ? answer.error : undefined;
    this.#fallbacks.noteJoinedPacket(firstError?.fault === 'connection' ? firstError : undefined);
    if (firstError?.fault !== 'other' && firstError?.fault !== 'unknown') return answer;
    // Nothing has run. If the first statement passes alone, it was the joining that was refused.
    const again = await this.#separately(packet);
    // The server's message may quote a statement, and with it users' data.
    if (again.results.length > 0)
      this.#fallbacks.turnOn('separateStatements', `Refused with error ${firstError.errno}`);
    return again;
  }

  async #separately(statements: readonly Statement[]): Promise<Answer> {
    const results: Result[] = [];
    for (const { sql, bytes, upload } of statements) {
      // The server would answer by closing the connection, which says nothing about the row.
      if (bytes > this.session.packetBytes) {
        return {
          results,
          error: new DatabaseError(`the row takes ${bytes} bytes, more than the server's max_allowed_packet`, 'row'),
        };
      }
      if (bytes > this.statementBytes) this.#stats.oversizeStatements++;
      const answer = await this.session.packet([sql], upload);
      if (answer.error) return { results, error: answer.error };
      results.push(...answer.results);
    }
    return { results };
  }
}

/** What to throw for a failure that no item is to blame for. */
export function errorOf({
  statement,
  error = new DatabaseError('A statement gave an unexpected result', 'other'),
}: Failure): Error {
  return statement.explain?.(error) ?? error;
}
