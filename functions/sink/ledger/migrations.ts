import { SinkError } from '../base/errors.ts';
import { COMMAND_DENIED, hasErrno, NO_SUCH_TABLE } from '../database/database-error.ts';
import type { Session } from '../database/session.ts';

export const LEDGER_TABLES = [
  'sink_schema',
  'sink_shards',
  'sink_receipts',
  'sink_dead_letters',
  'sink_dead_letter_parts',
] as const;

const TABLE_OPTIONS = 'ENGINE=InnoDB ROW_FORMAT=DYNAMIC DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin';

/**
 * One list of statements for each version of the format. A released list never changes.
 * DDL cannot roll back and shards may race, so every statement must be safe to run twice.
 */
const MIGRATIONS: readonly (readonly string[])[] = [
  [
    `CREATE TABLE IF NOT EXISTS sink_shards (
      shard_key BINARY(16) NOT NULL PRIMARY KEY,
      sink VARCHAR(128) NOT NULL,
      stream VARCHAR(512) NOT NULL,
      shard_id VARCHAR(64) NOT NULL,
      mark VARBINARY(132) NOT NULL DEFAULT '',
      floor VARBINARY(132) NOT NULL DEFAULT '',
      widest VARBINARY(132) NOT NULL DEFAULT '',
      records BIGINT NOT NULL DEFAULT 0,
      dead_letters BIGINT NOT NULL DEFAULT 0,
      arrived_at DATETIME(3) NULL,
      committed_at DATETIME(3) NULL,
      KEY by_sink (sink)
    ) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS sink_receipts (
      shard_key BINARY(16) NOT NULL,
      last_sequence VARBINARY(132) NOT NULL,
      first_sequence VARBINARY(132) NOT NULL,
      created_at DATETIME(3) NOT NULL,
      digests BLOB NOT NULL,
      items_done INT NULL,
      PRIMARY KEY (shard_key, last_sequence)
    ) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS sink_dead_letters (
      id BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
      sink VARCHAR(128) NOT NULL,
      stream VARCHAR(512) NOT NULL,
      shard_id VARCHAR(64) NOT NULL,
      sequence_number VARCHAR(129) NOT NULL,
      item_index INT NOT NULL,
      partition_key TEXT NULL,
      arrived_at DATETIME(3) NOT NULL,
      created_at DATETIME(3) NOT NULL,
      cause VARCHAR(32) NOT NULL,
      reason TEXT NOT NULL,
      payload LONGBLOB NOT NULL,
      compressed BOOLEAN NOT NULL,
      parts INT NOT NULL,
      KEY by_sink (sink, id)
    ) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS sink_dead_letter_parts (
      letter_id BIGINT NOT NULL,
      part INT NOT NULL,
      payload LONGBLOB NOT NULL,
      PRIMARY KEY (letter_id, part)
    ) ${TABLE_OPTIONS}`,
    `CREATE TABLE IF NOT EXISTS sink_schema (version INT NOT NULL PRIMARY KEY) ${TABLE_OPTIONS}`,
  ],
];

export const LEDGER_VERSION = MIGRATIONS.length;

/** 0 when the sink's own tables have not been made. */
export async function readLedgerVersion(session: Session): Promise<number> {
  try {
    const [row] = await session.rows('SELECT MAX(version) AS version FROM sink_schema');
    return Number(row?.version ?? 0);
  } catch (error) {
    if (hasErrno(error, NO_SUCH_TABLE)) return 0;
    throw error;
  }
}

/** The same, but throws for a format that is later than this release's. */
export async function readKnownVersion(session: Session): Promise<number> {
  const found = await readLedgerVersion(session);
  if (found <= LEDGER_VERSION) return found;
  throw new SinkError(
    `The sink's tables in ${session.target.name} have format ${found}, and this release knows ${LEDGER_VERSION}. Upgrade kinesis-mysql-sink.`,
  );
}

/** Makes the sink's own tables, or brings them up to date. It commits if it changes anything. */
export async function migrateLedger(session: Session): Promise<void> {
  try {
    const found = await readKnownVersion(session);
    for (let version = found + 1; version <= LEDGER_VERSION; version++) {
      for (const sql of MIGRATIONS[version - 1] ?? []) await session.query(sql);
      await session.query(`INSERT INTO sink_schema VALUES (${version}) ON DUPLICATE KEY UPDATE version = version`);
      await session.commit();
    }
  } catch (error) {
    if (!hasErrno(error, COMMAND_DENIED)) throw error;
    throw new SinkError(
      `Cannot read or make the sink's own tables in ${session.target.name}: ${error.message}. Run the sink once as a user with CREATE, and grant this one SELECT, INSERT, UPDATE and DELETE on the sink_ tables.`,
    );
  }
}
