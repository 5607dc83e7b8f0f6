import type { Session } from '../database/session.ts';
import { quoteBytes, quoteText } from '../database/sql.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { Shard } from '../stream/batch.ts';
import { Receipts } from './receipts.ts';
import { fromSortable } from './sequence.ts';

// What operators' commands read and change in the shards' rows and receipts. A shard's key travels as hex digits.

const SHARDS_PER_PAGE = 1000;
const RECEIPTS_PER_STEP = 5000;

interface ShardRow {
  shard_key: Buffer;
  stream: string;
  shard_id: string;
  mark: Buffer;
  floor: Buffer;
  records: number;
  dead_letters: number;
  arrived_at: Date | null;
  committed_at: Date | null;
}

/** A page of the sink's shards. `after` is set when there may be more. */
export async function readShards(session: Session, sink: string, after = '') {
  const rows = await session.rows<ShardRow>(
    `SELECT * FROM sink_shards WHERE sink = ${quoteText(sink)} AND shard_key > X'${after}'
    ORDER BY shard_key LIMIT ${SHARDS_PER_PAGE}`,
  );
  return {
    after: rows[SHARDS_PER_PAGE - 1]?.shard_key.toString('hex'),
    shards: rows.map((row) => ({
      stream: row.stream,
      shardId: row.shard_id,
      records: row.records,
      deadLetters: row.dead_letters,
      committedAt: row.committed_at?.toISOString() ?? null,
      lagMs: row.committed_at && row.arrived_at && Math.max(0, row.committed_at.getTime() - row.arrived_at.getTime()),
      mark: fromSortable(row.mark) ?? null,
      floor: fromSortable(row.floor) ?? null,
    })),
  };
}

/** The most shards of one stream that the sink has written from in the last day. */
export async function countActiveShards(session: Session, sink: string): Promise<number> {
  const [row] = await session.rows(
    `SELECT COUNT(*) AS count FROM sink_shards WHERE sink = ${quoteText(sink)}
    AND committed_at > UTC_TIMESTAMP(3) - INTERVAL 1 DAY GROUP BY stream ORDER BY 1 DESC LIMIT 1`,
  );
  return Number(row?.count ?? 0);
}

export async function hasReceipts(session: Session, sink: string, shard: Shard): Promise<boolean> {
  const { key } = new Receipts(sink, shard);
  return (await session.rows(`SELECT 1 FROM sink_shards WHERE shard_key = ${key}`)).length > 0;
}

/**
 * Removes a step of receipts from the first shard past `after`, and commits. With the last of them goes the shard's own
 * row, and `isGone` is true. Returns undefined when no shard is left.
 */
export async function forgetStep(sql: SqlTransaction, sink: string, after = '') {
  const [shard] = await sql.rows<{ shard_key: Buffer }>(
    `SELECT shard_key FROM sink_shards WHERE sink = ${quoteText(sink)} AND shard_key > X'${after}' ORDER BY shard_key LIMIT 1`,
  );
  if (!shard) return undefined;
  const ofShard = `WHERE shard_key = ${quoteBytes(shard.shard_key)}`;
  await sql.rows(`SELECT 1 FROM sink_shards ${ofShard} FOR UPDATE`);
  const { affectedRows } = await sql.query(
    `DELETE FROM sink_receipts ${ofShard} ORDER BY last_sequence LIMIT ${RECEIPTS_PER_STEP}`,
  );
  const isGone = affectedRows < RECEIPTS_PER_STEP;
  if (isGone) await sql.query(`DELETE FROM sink_shards ${ofShard}`);
  await sql.commit();
  return { key: shard.shard_key.toString('hex'), isGone };
}
