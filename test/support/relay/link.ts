import type { Socket } from 'node:net';
import { passedOn } from './autocommit.ts';
import {
  AnswerReader,
  announceMore,
  autocommitOk,
  CAPABILITY,
  errnoOf,
  errorPayload,
  fileRequest,
  type Message,
  onMessages,
  Peer,
  queryPayload,
  showsTransaction,
  textStart,
  withholdCapabilities,
} from './packets.ts';
import { fileOf, splitStatements } from './statements.ts';
import type { Request, Switchboard, Trap } from './types.ts';

const ROLLBACK = 'ROLLBACK AND NO CHAIN NO RELEASE';

/** A request on its way. While a trap is looking for a statement, the server is given one statement at a time. */
interface Exchange {
  readonly request: Request;
  /** The bytes before a query's text. Undefined for a login or another command. */
  readonly prefix: Buffer | undefined;
  /** How many of the statements the server has been given. */
  sent: number;
  reader?: AnswerReader;
  /** The hold that has matched, and waits for its point. */
  due?: { readonly trap: Trap; readonly spring: () => void };
  /** While the client sends the data of a LOAD DATA LOCAL: the bytes so far. */
  uploaded?: number;
  /** Set if the relay asked for the data, which the server then never sees. It is called at their end. */
  afterUpload?: () => void;
}

/** One connection through the relay. While it is held nothing passes either way, not even a close. */
export class Link {
  /** Resolves when the server's side has closed. */
  readonly closed: Promise<unknown>;
  readonly #client: Peer;
  readonly #server: Peer;
  readonly #board: Switchboard;
  #held: (() => void)[] | undefined;
  /** The client's, once it has logged in. */
  #capabilities: number | undefined;
  #exchange: Exchange | undefined;
  /** Takes the server's answer to a statement of the relay's own. */
  #onOwnAnswer: ((payload: Buffer) => void) | undefined;
  #slipped: string | undefined;

  constructor(client: Socket, server: Socket, board: Switchboard) {
    this.#client = new Peer(client);
    this.#server = new Peer(server);
    this.#board = board;
    this.closed = new Promise((resolve) => server.once('close', resolve));
    client.on('close', () => this.#pass(() => server.destroySoon()));
    server.on('close', () => this.#pass(() => client.destroySoon()));
    onMessages(client, (message) => this.#pass(() => this.#fromClient(message)));
    onMessages(server, (message) => {
      const errno = errnoOf(message.payload);
      if (errno !== undefined) board.countError(errno);
      this.#pass(() => this.#fromServer(message));
    });
  }

  /** Closes both sides and drops what is held. With `reset` the client gets a TCP reset in place of an orderly end. */
  cut({ reset = false } = {}) {
    const [client, server] = [this.#client.socket, this.#server.socket];
    this.#held = [];
    if (reset && !client.destroyed) client.resetAndDestroy();
    else client.destroy();
    if (server.connecting) server.destroy();
    else server.destroySoon();
  }

  /** Delivers what was held, late, and lets traffic pass again. */
  resume() {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const step of held) this.#pass(step);
  }

  /** Has the server run a statement ahead of the client's next query. The client sees nothing of it. */
  slipIn(sql: string) {
    this.#slipped = sql;
  }

  /** Resolves when the client has hung up. */
  async abandoned() {
    const { socket } = this.#client;
    if (!socket.closed) await new Promise((resolve) => socket.once('close', resolve));
  }

  #pass(step: () => void) {
    if (this.#held) this.#held.push(step);
    else step();
  }

  /** Springs the hold that is due. `step` is the first thing to happen on `resume`. */
  #hold(exchange: Exchange, step = () => {}) {
    const { spring } = exchange.due;
    exchange.due = undefined;
    this.#held = [step];
    spring();
  }

  #fromClient({ payload, first, last }: Message) {
    this.#client.sequence = last + 1;
    if (this.#capabilities === undefined) {
      this.#capabilities = payload.readInt32LE(0) & ~this.#board.withheld;
      payload.writeInt32LE(this.#capabilities, 0);
      return this.#begin(payload, 'LOGIN');
    }
    if (this.#exchange?.uploaded !== undefined) return this.#upload(this.#exchange, payload);
    // A command starts a new numbering. Other packets carry on a login.
    if (first !== 0) return this.#server.send(payload);
    this.#server.sequence = 0;
    const start = textStart(payload);
    if (start === undefined) return this.#begin(payload, `COMMAND ${payload[0]}`);
    const [prefix, slipped] = [payload.subarray(0, start), this.#slipped];
    const begin = () => this.#begin(payload, payload.toString('utf8', start), prefix);
    this.#slipped = undefined;
    if (slipped) this.#runOwn(prefix, slipped, begin);
    else begin();
  }

  /** Runs a statement of the relay's own, whose answer must be one packet. */
  #runOwn(prefix: Buffer, sql: string, then: (answer: Buffer) => void) {
    this.#onOwnAnswer = (answer) => {
      this.#onOwnAnswer = undefined;
      this.#server.sequence = 0;
      // The server is ending the session, and its client must not be told of anything else.
      if (errnoOf(answer) === undefined) then(answer);
      else this.cut();
    };
    this.#server.sequence = 0;
    this.#server.send(queryPayload(prefix, sql));
  }

  #begin(payload: Buffer, sql: string, prefix?: Buffer) {
    const bytes = prefix ? payload.length - prefix.length : sql.length;
    const request = { sql, bytes, statements: splitStatements(sql), link: this };
    const refusal = this.#board.admit(request);
    if (refusal === 'hang up') return this.cut();
    if (refusal) return this.#client.send(errorPayload(refusal, 'The proxy does not support this statement'));
    const exchange: Exchange = { request, prefix, sent: 0 };
    this.#exchange = exchange;
    const trap = this.#board.takeWholeTrap(request);
    if (trap) exchange.due = { trap, spring: () => trap.spring({ ...request, index: 0 }) };
    // A server that was not asked to take joined statements must be left to refuse them.
    const divisible = request.statements.length === 1 || this.#capabilities & CAPABILITY.multiStatements;
    if (!trap && divisible) return this.#sendNext(exchange, payload);
    exchange.sent = request.statements.length;
    this.#send(exchange, payload);
  }

  /** Sends the next statement if a trap is looking for one or the relay may change it, or else all that are left. */
  #sendNext(exchange: Exchange, original?: Buffer) {
    const { request, prefix, sent: index } = exchange;
    const { statements } = request;
    const { autocommit } = this.#board;
    const count = autocommit || this.#board.seeksStatement() ? 1 : statements.length - index;
    const sql = statements[index];
    const trap = this.#board.takeStatementTrap(request, index);
    exchange.sent += count;
    if (trap?.failure) return this.#fail(exchange, trap, index);
    if (trap) exchange.due = { trap, spring: () => trap.spring({ ...request, sql, index }) };
    const first = passedOn(sql, autocommit);
    if (first === undefined) return this.#finish(exchange, autocommitOk(), false);
    if (count === statements.length && first === sql) return this.#send(exchange, original);
    this.#server.sequence = 0;
    this.#send(exchange, queryPayload(prefix, [first, ...statements.slice(index + 1, exchange.sent)].join(';')));
  }

  /** Answers a statement with the trap's error. The server never sees the statement. */
  #fail(exchange: Exchange, { failure, spring }: Trap, index: number) {
    const { request, prefix } = exchange;
    const sql = request.statements[index];
    const answer = (wasInTransaction: boolean) => {
      this.#board.countError(failure.errno);
      spring({ ...request, sql, index, wasInTransaction });
      this.#finish(exchange, errorPayload(failure.errno, 'The relay failed this statement', failure.sqlState), true);
    };
    const fail = () =>
      this.#runOwn(prefix, 'DO 0', (ok) => {
        if (failure.rollsBack) this.#runOwn(prefix, ROLLBACK, () => answer(showsTransaction(ok)));
        else answer(showsTransaction(ok));
      });
    if (!failure.afterData) return fail();
    exchange.uploaded = 0;
    exchange.afterUpload = fail;
    this.#client.send(fileRequest(fileOf(sql)));
  }

  #send(exchange: Exchange, payload: Buffer) {
    exchange.reader = exchange.prefix && new AnswerReader();
    const { socket } = this.#server;
    const packets = this.#server.frame(payload);
    const passed = { before: 0, within: packets.length >> 1, running: packets.length }[exchange.due?.trap.point];
    socket.write(packets.subarray(0, passed));
    if (passed !== undefined) this.#hold(exchange, () => socket.write(packets.subarray(passed)));
  }

  /** Passes on a piece of a LOAD DATA LOCAL's data. An empty piece ends the data. */
  #upload(exchange: Exchange, data: Buffer) {
    const { uploaded, due } = exchange;
    this.#board.onUpload(data, exchange.request);
    exchange.uploaded = data.length === 0 ? undefined : uploaded + data.length;
    if (exchange.afterUpload) return data.length === 0 ? exchange.afterUpload() : undefined;
    const room = due?.trap.point === 'loading' ? (due.trap.afterBytes ?? data.length >> 1) - uploaded : Infinity;
    if (room === Infinity || (data.length > 0 && room >= data.length)) return this.#server.send(data);
    // The server reads only whole packets, so the part that it may have goes as one.
    if (room > 0 && data.length > 0) this.#server.send(data.subarray(0, room));
    this.#hold(exchange, () => this.#server.send(data.subarray(Math.max(0, room))));
  }

  #fromServer({ payload, first, last }: Message) {
    if (this.#onOwnAnswer) return this.#onOwnAnswer(payload);
    this.#server.sequence = last + 1;
    const exchange = this.#exchange;
    if (!exchange) {
      // The greeting, the rest of a login, or an error that nobody asked for.
      const greets = this.#capabilities === undefined && errnoOf(payload) === undefined;
      if (greets) withholdCapabilities(payload, this.#board.withheld);
      this.#client.sequence = first;
      return this.#client.send(payload);
    }
    const step = exchange.reader?.read(payload) ?? 'done';
    if (step === 'more') return this.#client.send(payload);
    if (step === 'file request') {
      exchange.uploaded = 0;
      const { askForFile } = this.#board;
      return this.#client.send(askForFile === undefined ? payload : fileRequest(askForFile));
    }
    const finish = () => this.#finish(exchange, payload, step === 'failed');
    if (exchange.due?.trap.point === 'after') this.#hold(exchange, finish);
    else finish();
  }

  /** Passes on the last packet of an answer. Like the server, the relay runs no statement after one that failed. */
  #finish(exchange: Exchange, payload: Buffer, failed: boolean) {
    // It waited for the data of a load that did not begin.
    if (exchange.due) this.#board.rearm(exchange.due.trap);
    exchange.due = undefined;
    const goesOn = !failed && exchange.sent < exchange.request.statements.length;
    if (goesOn) announceMore(payload);
    else this.#exchange = undefined;
    this.#client.send(payload);
    if (goesOn) this.#sendNext(exchange);
  }
}
