import type { AutocommitQuirk } from './autocommit.ts';
import type { Link } from './link.ts';

/**
 * Where a statement is held. The server:
 * - `before`: has none of it;
 * - `within`: has half of its bytes;
 * - `running`: has all of it, and may still be at work;
 * - `loading`: has part of the data of this LOAD DATA LOCAL;
 * - `after`: has run it, and the end of its answer is kept back.
 */
export type Point = 'before' | 'within' | 'running' | 'loading' | 'after';

/** What a client sent in one go. */
export interface Request {
  /** The text of a query, `LOGIN`, or for another command its number, as in `COMMAND 1`. */
  readonly sql: string;
  readonly bytes: number;
  /** More than one if they were joined. */
  readonly statements: readonly string[];
  readonly link: Link;
}

/** A request that is held. After `hold`, `sql` is the statement that matched, and `index` its place in `statements`. */
export interface HeldRequest extends Request {
  readonly index: number;
  readonly point: Point;
}

/** Picks a statement. `index` is its place in the request. */
export type StatementMatch = (sql: string, index: number, request: Request) => boolean;

/** An error that the relay gives in place of running a statement. */
export interface Failure {
  readonly errno: number;
  readonly sqlState: string;
  /** The server first rolls back the whole transaction, as InnoDB does for a deadlock or a full lock table. */
  readonly rollsBack?: boolean;
  /** Only a LOAD DATA LOCAL matches, and it fails when the client has sent its data. */
  readonly afterData?: boolean;
}

/** A request of which the statement `sql` was answered with a `Failure`. */
export interface FailedRequest extends HeldRequest {
  /** Whether the server had a transaction open, by its own status flag. */
  readonly wasInTransaction: boolean;
}

export interface Trap {
  readonly point: Point;
  /** One of the two is set. */
  readonly matchStatement?: StatementMatch;
  readonly matchWhole?: (request: Request) => boolean;
  readonly afterBytes?: number;
  /** With this, the statement fails and the link is not held. */
  readonly failure?: Failure;
  readonly spring: (request: Omit<HeldRequest | FailedRequest, 'point'>) => void;
}

/** How a proxy refuses a feature: it does not offer it at login, answers with this error number, or closes the link. */
export type Refusal = 'capability' | number | 'hang up';

/** What the links of one relay share. */
export interface Switchboard {
  /** The capabilities that the relay takes out of the login. */
  readonly withheld: number;
  readonly askForFile: string | undefined;
  readonly autocommit: AutocommitQuirk | undefined;
  /** Notes a request, and returns the refusal that it meets, if any. */
  admit(request: Request): Exclude<Refusal, 'capability'> | undefined;
  seeksStatement(): boolean;
  takeStatementTrap(request: Request, index: number): Trap | undefined;
  takeWholeTrap(request: Request): Trap | undefined;
  rearm(trap: Trap): void;
  onUpload(data: Buffer, request: Request): void;
  countError(errno: number): void;
}
