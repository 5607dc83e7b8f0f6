// The parts of the MySQL client/server protocol that the relay needs. No TLS and no compression.
import type { Socket } from 'node:net';

const HEADER_BYTES = 4;
/** A packet of this size is continued by the next. */
const MAX_PACKET_BYTES = 0xff_ffff;
const COM_QUERY = 0x03;
const [OK, FILE_REQUEST, EOF, ERROR] = [0x00, 0xfb, 0xfe, 0xff];
const [IN_TRANSACTION, AUTOCOMMIT, MORE_RESULTS] = [0x01, 0x02, 0x08];

export const CAPABILITY = { localFiles: 1 << 7, multiStatements: 1 << 16 };

/** A payload, put together from its packets, with the sequence numbers of the first and the last of them. */
export interface Message {
  readonly payload: Buffer;
  readonly first: number;
  readonly last: number;
}

export function onMessages(socket: Socket, handle: (message: Message) => void) {
  let chunks: Buffer[] = [];
  let size = 0;
  let needed = HEADER_BYTES;
  const packets: Buffer[] = [];
  const take = (packet: Buffer) => {
    packets.push(packet);
    if (packet.length === HEADER_BYTES + MAX_PACKET_BYTES) return;
    const first = packets[0][3];
    const parts = packets.splice(0).map((each) => each.subarray(HEADER_BYTES));
    handle({ payload: parts.length === 1 ? parts[0] : Buffer.concat(parts), first, last: packet[3] });
  };
  socket.on('data', (chunk) => {
    chunks.push(chunk);
    size += chunk.length;
    if (size < needed) return;
    let rest = chunks.length === 1 ? chunk : Buffer.concat(chunks);
    for (;;) {
      needed = HEADER_BYTES + (rest.length < HEADER_BYTES ? 0 : rest.readUIntLE(0, 3));
      if (rest.length < needed) break;
      take(rest.subarray(0, needed));
      rest = rest.subarray(needed);
    }
    chunks = [rest];
    size = rest.length;
  });
}

/** One side of a relayed connection. Each side has its own numbering, since the relay may split what it passes on. */
export class Peer {
  readonly socket: Socket;
  /** Of the next packet, whoever sends it. */
  sequence = 0;

  constructor(socket: Socket) {
    this.socket = socket;
    socket.setNoDelay().on('error', () => {});
  }

  /** The payload's packets, numbered but not sent. */
  frame(payload: Buffer): Buffer {
    const parts: Buffer[] = [];
    for (let at = 0; at <= payload.length; at += MAX_PACKET_BYTES) {
      const part = payload.subarray(at, at + MAX_PACKET_BYTES);
      const header = Buffer.from([0, 0, 0, this.sequence++ & 0xff]);
      header.writeUIntLE(part.length, 0, 3);
      parts.push(header, part);
    }
    return Buffer.concat(parts);
  }

  send(payload: Buffer) {
    this.socket.write(this.frame(payload));
  }
}

/** Where the text of a query starts, or undefined for another command. */
export function textStart(payload: Buffer): number | undefined {
  if (payload[0] !== COM_QUERY) return undefined;
  // MySQL 8 takes a list of query attributes first, which is two bytes when empty.
  return payload[1] === 0 ? 3 : 1;
}

export const errnoOf = (payload: Buffer) => (payload[0] === ERROR ? payload.readUInt16LE(1) : undefined);

export function errorPayload(errno: number, message: string, sqlState = 'HY000'): Buffer {
  return Buffer.concat([Buffer.from([ERROR, errno & 0xff, errno >> 8]), Buffer.from(`#${sqlState}${message}`)]);
}

/** The OK of a session that has autocommit on, and no transaction. */
export const autocommitOk = () => Buffer.from([OK, 0, 0, AUTOCOMMIT, 0, 0, 0]);

export const queryPayload = (prefix: Buffer, sql: string) => Buffer.concat([prefix, Buffer.from(sql)]);

export const fileRequest = (path: string) => Buffer.concat([Buffer.from([FILE_REQUEST]), Buffer.from(path)]);

/** Takes capabilities out of a server's greeting. */
export function withholdCapabilities(greeting: Buffer, capabilities: number) {
  // After the version come the connection's id, 8 bytes of salt and a filler. The upper half is 5 bytes on.
  const lower = greeting.indexOf(0, 1) + 14;
  greeting.writeUInt16LE(greeting.readUInt16LE(lower) & ~capabilities & 0xffff, lower);
  greeting.writeUInt16LE(greeting.readUInt16LE(lower + 5) & ~(capabilities >> 16), lower + 5);
}

/** Where an OK or EOF packet has its status flags. */
function statusAt(payload: Buffer): number {
  if (payload[0] === EOF) return 3;
  const afterNumber = (at: number) => at + ({ 252: 3, 253: 4, 254: 9 }[payload[at]] ?? 1);
  return afterNumber(afterNumber(1));
}

export const showsTransaction = (ok: Buffer) => (ok[statusAt(ok)] & IN_TRANSACTION) !== 0;

/** Marks the last packet of a result as followed by another result. */
export function announceMore(payload: Buffer) {
  payload[statusAt(payload)] |= MORE_RESULTS;
}

/** Follows the answer to a query through its results. */
export class AnswerReader {
  /** A result set has an EOF packet after its columns, and one after its rows. */
  #eofsLeft = 0;

  read(payload: Buffer): 'more' | 'file request' | 'done' | 'failed' {
    const [kind] = payload;
    if (kind === ERROR) return 'failed';
    if (this.#eofsLeft > 0) {
      const isEof = kind === EOF && payload.length < 9;
      if (!isEof || --this.#eofsLeft > 0) return 'more';
    } else if (kind === FILE_REQUEST) {
      return 'file request';
    } else if (kind !== OK) {
      this.#eofsLeft = 2;
      return 'more';
    }
    return payload[statusAt(payload)] & MORE_RESULTS ? 'more' : 'done';
  }
}
