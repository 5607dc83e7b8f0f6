import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import type { AutocommitQuirk } from './relay/autocommit.ts';
import { Link } from './relay/link.ts';
import { CAPABILITY } from './relay/packets.ts';
import { isLoad } from './relay/statements.ts';
import type {
  FailedRequest,
  Failure,
  HeldRequest,
  Point,
  Refusal,
  Request,
  StatementMatch,
  Switchboard,
  Trap,
} from './relay/types.ts';

export { isCommit, isLoad } from './relay/statements.ts';
export type { AutocommitQuirk, FailedRequest, Failure, HeldRequest, Link, Point, Refusal, Request, StatementMatch };

export interface RelayOptions {
  /** Sees each request once, however many statements it joins. So it counts round trips, but for a load's second. */
  readonly onRequest?: (request: Request) => void;
  /** Sees each piece of data that a client sends for a LOAD DATA LOCAL. An empty piece ends a load. */
  readonly onUpload?: (data: Buffer, request: Request) => void;
  /** Acts as a proxy that lacks a feature. */
  readonly refuse?: { readonly joined?: Refusal; readonly loadData?: Refusal };
  /** Acts as a server that answers each LOAD DATA LOCAL by asking for this file. */
  readonly askForFile?: string;
  /** Acts as a server that leaves autocommit on. */
  readonly autocommit?: AutocommitQuirk;
}

function refusalOf({ statements }: Request, { joined, loadData }: RelayOptions['refuse']) {
  const refusals = [statements.length > 1 && joined, statements.some(isLoad) && loadData];
  return refusals.find((refusal): refusal is number | 'hang up' => refusal && refusal !== 'capability');
}

/** A loopback relay in front of the server of a `mysql://` URL. It reads plain packets, so not TLS. */
export async function startRelay(serverUrl: string, options: RelayOptions = {}) {
  const { onRequest, onUpload = () => {}, refuse = {}, askForFile, autocommit } = options;
  const url = new URL(serverUrl);
  const upstream = { host: url.hostname, port: Number(url.port || 3306) };
  const links = new Set<Link>();
  const traps = new Set<Trap>();
  const errors = new Map<number, number>();

  const take = (matches: (trap: Trap) => boolean) => {
    const trap = [...traps].find(matches);
    traps.delete(trap);
    return trap;
  };
  const board: Switchboard = {
    withheld:
      (refuse.joined === 'capability' ? CAPABILITY.multiStatements : 0) |
      (refuse.loadData === 'capability' ? CAPABILITY.localFiles : 0),
    askForFile,
    autocommit,
    onUpload,
    admit(request) {
      onRequest?.(request);
      const refusal = refusalOf(request, refuse);
      if (typeof refusal === 'number') board.countError(refusal);
      return refusal;
    },
    seeksStatement: () => [...traps].some(({ matchStatement }) => matchStatement),
    takeStatementTrap: (request, index) => {
      const sql = request.statements[index];
      return take(
        ({ point, matchStatement }) => (point !== 'loading' || isLoad(sql)) && matchStatement?.(sql, index, request),
      );
    },
    takeWholeTrap: (request) =>
      take(
        ({ point, matchWhole }) => (point !== 'loading' || request.statements.some(isLoad)) && matchWhole?.(request),
      ),
    rearm: (trap) => traps.add(trap),
    countError: (errno) => errors.set(errno, (errors.get(errno) ?? 0) + 1),
  };
  const listener = createServer((client) => {
    const link = new Link(client, connect(upstream), board);
    links.add(link);
    link.closed.then(() => link.abandoned()).then(() => links.delete(link));
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  url.host = `127.0.0.1:${(listener.address() as AddressInfo).port}`;

  const arm = <T extends HeldRequest>(trap: Omit<Trap, 'spring'>) =>
    new Promise<T>((resolve) => traps.add({ ...trap, spring: (held) => resolve({ ...held, point: trap.point } as T) }));
  const cutAll = () => {
    for (const link of links) link.cut();
  };
  return {
    url: url.href,
    /** The connections of which a side is still open. */
    links: () => [...links],
    /** How often the server, or the relay in its place, has answered with an error number. */
    errors: (errno: number) => errors.get(errno) ?? 0,
    /**
     * Holds the link at the next statement that matches. The caller cuts it, resumes it, or leaves it silent.
     * In a joined request the server has then run the statements before this one, and none after it.
     */
    hold: (point: Point, match: StatementMatch) => arm({ point, matchStatement: match }),
    /** Like `hold`, for a request as a whole: the server gets it as it was sent, and runs on to its end. */
    holdWhole: (point: Point, match: (request: Request) => boolean) => arm({ point, matchWhole: match }),
    /**
     * Holds the next load when the server has so many bytes of its data, by default half of the first piece.
     * A shorter load is held with all its data sent, before the packet that ends it.
     */
    holdLoad: (afterBytes?: number) => arm({ point: 'loading', matchWhole: () => true, afterBytes }),
    /**
     * Answers the next statement that matches with an error, once. The server runs the statements of the request before
     * this one, and neither this one nor those after it. A login or another command never matches.
     */
    fail: (match: StatementMatch, failure: Failure) =>
      arm<FailedRequest>({
        point: failure.afterData ? 'loading' : 'before',
        matchStatement: (sql, ...place) => !/^(LOGIN$|COMMAND )/.test(sql) && match(sql, ...place),
        failure,
      }),
    /** Turns autocommit on in every open session, ahead of its next query. No client is told. */
    turnOnAutocommit() {
      for (const link of links) link.slipIn('SET autocommit = 1');
    },
    /** Forgets the holds and failures that no request has met. */
    disarm: () => traps.clear(),
    cutAll,
    async close() {
      cutAll();
      await new Promise((resolve) => listener.close(resolve));
    },
  };
}

export type Relay = Awaited<ReturnType<typeof startRelay>>;
