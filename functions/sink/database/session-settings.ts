import type { Target } from '../options/target.ts';
import type { Row } from '../options/types.ts';

// A whole list, because Aurora's default is not strict and NO_BACKSLASH_ESCAPES would defeat quoting.
// It lacks NO_ZERO_DATE, under which a table with a zero-date default cannot be written. The codecs refuse such dates.
const SQL_MODE = 'STRICT_ALL_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION';
const SERVER_IDLE_MARGIN_S = 5;

/**
 * Variables that change results, each with the value that the sink needs, which is also the servers' default.
 * Setting one pins the session in RDS Proxy, so it is set only on a server that has another value.
 */
const UNTRACKED: Readonly<Record<string, string>> = {
  sql_select_limit: '18446744073709551615', // cuts the results of lookups and schema reads short
  sql_big_selects: '1', // off wherever max_join_size is set, and then refuses reads
  sql_safe_updates: '0', // refuses some updates and deletes
  sql_auto_is_null: '0', // makes IS NULL match the last row inserted
  sql_quote_show_create: '1', // table definitions and grants are read with their names quoted
  foreign_key_checks: '1',
  unique_checks: '1',
  lc_messages: "'en_US'", // columns and keys are read from the text of errors
};

const UNTRACKED_IN_MARIADB: Readonly<Record<string, string>> = { check_constraint_checks: '1' };

/** What the sink needs to know about a server. */
export interface ServerFacts {
  readonly version: string;
  readonly isMariaDb: boolean;
  /** `max_allowed_packet`, in bytes. */
  readonly packet: number;
  readonly pageBytes: number;
  readonly localInfile: boolean;
  readonly autoIncLockMode: number;
  readonly ignoresTableCase: boolean;
}

interface NewSession {
  rows(sql: string): Promise<Row[]>;
  query(sql: string): Promise<unknown>;
}

const FACTS = [
  '@@version AS version',
  '@@max_allowed_packet AS packet',
  '@@innodb_page_size AS pageBytes',
  '@@local_infile AS localInfile',
  '@@innodb_autoinc_lock_mode AS autoIncLockMode',
  '@@lower_case_table_names AS caseRule',
];

/** Makes a new connection strict, UTC, utf8mb4 and READ COMMITTED, with autocommit off, whatever the server's defaults. */
export async function configureSession(session: NewSession, target: Target): Promise<ServerFacts> {
  const row = await readVariables(session, UNTRACKED, FACTS);
  const version = String(row.version);
  const isMariaDb = /mariadb/i.test(version);
  const settings = [...trackedSettings(target, isMariaDb, version), ...corrections(UNTRACKED, row)];
  if (isMariaDb)
    settings.push(...corrections(UNTRACKED_IN_MARIADB, await readVariables(session, UNTRACKED_IN_MARIADB)));
  await session.query(`SET ${settings.join(', ')}`);
  return {
    version,
    isMariaDb,
    packet: Number(row.packet),
    pageBytes: Number(row.pageBytes),
    localInfile: Number(row.localInfile) === 1,
    autoIncLockMode: Number(row.autoIncLockMode),
    ignoresTableCase: Number(row.caseRule) > 0,
  };
}

/** The settings that RDS Proxy carries from one database connection to the next without pinning. */
function trackedSettings({ idleTimeoutMs }: Target, isMariaDb: boolean, version: string): string[] {
  // MariaDB has the standard name from 11.1, and the old one throughout 11.
  const isolation = isMariaDb && Number.parseInt(version, 10) < 12 ? 'tx_isolation' : 'transaction_isolation';
  return [
    'NAMES utf8mb4',
    `sql_mode = '${SQL_MODE}'`,
    "time_zone = '+00:00'",
    'autocommit = 0',
    `${isolation} = 'READ-COMMITTED'`,
    // The server ends the session of a process that froze while it held a shard's lock.
    `wait_timeout = ${Math.ceil(idleTimeoutMs / 1000) + SERVER_IDLE_MARGIN_S}`,
  ];
}

/** Gives 1 for each variable that has the needed value. */
async function readVariables(session: NewSession, needed: typeof UNTRACKED, more: string[] = []): Promise<Row> {
  const checks = Object.entries(needed).map(([name, value]) => `@@${name} = ${value} AS ${name}`);
  // The LIMIT overrides a sql_select_limit of 0.
  const [row = {}] = await session.rows(`SELECT ${[...more, ...checks].join(', ')} LIMIT 1`);
  return row;
}

function corrections(needed: typeof UNTRACKED, row: Row): string[] {
  return Object.entries(needed).flatMap(([name, value]) => (Number(row[name]) === 1 ? [] : `${name} = ${value}`));
}
