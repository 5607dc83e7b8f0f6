import type { Readable } from 'node:stream';
import { InvocationStats } from '../base/counts.ts';
import { Fallbacks } from '../base/fallbacks.ts';
import type { Row } from '../options/types.ts';
import { DatabaseError } from './database-error.ts';
import { type Sized, sized } from './join-rows.ts';
import { type Answer, ROLLBACK, type Session } from './session.ts';

/** RDS Proxy pins a session that sends more than 16 KB at once. */
const SMALL_PACKET_BYTES = 16_000;
/** Beyond this a round trip is a small part of a packet's time. */
const LARGE_PACKET_BYTES = 1_000_000;
/** The room in a packet for the savepoint and the commit around a statement of full size. */
const FRAME_BYTES = 80;

export const NOTHING = 'DO 0';
/** Statements that have no way of their own to fail. */
const HARMLESS = /^(?:DO 0|BEGIN)/;

export interface Sendable extends Sized {
  /** The rows of a LOAD DATA LOCAL. */
  readonly upload?: Readable;
}

/** Carries statements over a session, in as few packets as their size and the connection allow. */
export class Channel {
  readonly session: Session;
  /** The size at which a statement of many rows is cut. */
  readonly statementBytes: number;
  readonly #packetBytes: number;
  readonly #stats: InvocationStats;
  readonly #fallbacks: Fallbacks;

  /** `maxBytes` is the option `maxStatementBytes`, if it is set. */
  constructor(session: Session, maxBytes?: number, stats = new InvocationStats(), fallbacks = new Fallbacks()) {
    const usual = session.target.proxy ? SMALL_PACKET_BYTES : LARGE_PACKET_BYTES;
    this.session = session;
    this.#packetBytes = Math.min(maxBytes ?? usual, session.packetBytes);
    this.statementBytes = this.#packetBytes - FRAME_BYTES;
    this.#stats = stats;
    this.#fallbacks = fallbacks;
  }

  get joins(): boolean {
    return this.session.target.joinStatements === true && !this.#fallbacks.isOn('separateStatements');
  }

  /** The rows of each query, read outside any transaction: the session holds no lock before them or after. */
  async read<T = Row>(queries: readonly string[]): Promise<T[][]> {
    if (queries.length === 0) return [];
    const all = [...(this.session.inTransaction ? [ROLLBACK] : []), ...queries, ROLLBACK];
    const found: T[][] = [];
    for (const packet of this.pack(all.map(sized))) {
      const { results, error } = await this.send(packet);
      if (error) throw error;
      for (const result of results) if (Array.isArray(result)) found.push(result as T[]);
    }
    return found;
  }

  /** Cuts statements into packets. `mayFollow` can keep a statement out of the packet of those before it. */
  *pack<T extends Sendable>(
    statements: Iterable<T>,
    mayFollow?: (packet: T[], next: T) => boolean,
  ): Generator<T[], undefined> {
    const { joins } = this;
    let packet: T[] = [];
    let bytes = NOTHING.length;
    for (const next of statements) {
      bytes += 1 + next.bytes;
      if (packet.length > 0 && (!joins || bytes > this.#packetBytes || mayFollow?.(packet, next) === false)) {
        yield packet;
        packet = [];
        bytes = NOTHING.length + 1 + next.bytes;
      }
      packet.push(next);
    }
    if (packet.length > 0) yield packet;
  }

  /** Sends a packet, once. It never rejects. */
  async send(packet: readonly Sendable[]): Promise<Answer> {
    const [first] = packet as [Sendable];
    const upload = packet.find((statement) => statement.upload)?.upload;
    if (packet.length > 1)
      return this.#sendJoined(
        packet.map(({ sql }) => sql),
        upload,
      );
    // The server would answer by closing the connection, which says nothing about the row.
    if (first.bytes > this.session.packetBytes) {
      const why = `the row takes ${first.bytes} bytes, more than the server's max_allowed_packet`;
      return { results: [], error: new DatabaseError(why, 'row') };
    }
    if (first.bytes > this.#packetBytes) this.#stats.oversizeStatements++;
    return this.session.packet([first.sql], upload);
  }

  /** A joined packet starts with a harmless statement, so an error there means that a proxy refused the packet whole. */
  async #sendJoined(statements: readonly string[], upload: Readable | undefined): Promise<Answer> {
    const lead = HARMLESS.test(statements[0] as string) ? [] : [NOTHING];
    const { results, error } = await this.session.packet([...lead, ...statements], upload);
    const refusal = results.length === 0 ? error : undefined;
    this.#fallbacks.noteJoinedPacket(refusal?.fault === 'connection' ? refusal : undefined);
    if (!refusal || refusal.transient) return { results: results.slice(lead.length), error };
    // The server's message may quote a statement, and with it users' data.
    const why = `A packet of several statements was refused with error ${refusal.errno}`;
    this.#fallbacks.turnOn(upload ? 'noLoadData' : 'separateStatements', why);
    this.session.destroy();
    return { results, error: new DatabaseError(why, 'connection') };
  }
}
