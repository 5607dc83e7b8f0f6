// Servers and proxies that leave autocommit on, although the client has asked to turn it off.

/**
 * - `ignored`: `autocommit = 0` is overlooked in a SET of several variables. All else reaches the server.
 * - `ignored, with no COMMIT`: COMMIT and ROLLBACK also never reach the server, and are answered with OK.
 *   ShardingSphere-Proxy acts so.
 */
export type AutocommitQuirk = 'ignored' | 'ignored, with no COMMIT';

const AMONG_OTHERS = /,\s*autocommit\s*=\s*0\b|\bautocommit\s*=\s*0\s*,/i;
const ENDS_TRANSACTION = /^(COMMIT|ROLLBACK(?!\s+TO\b))\b/i;

/** What the server gets in place of a statement, or undefined if the relay answers it. */
export function passedOn(statement: string, quirk: AutocommitQuirk | undefined): string | undefined {
  if (quirk && /^SET\s/i.test(statement)) return statement.replace(AMONG_OTHERS, '');
  return quirk === 'ignored, with no COMMIT' && ENDS_TRANSACTION.test(statement) ? undefined : statement;
}
