import type { Channel } from '../database/channel.ts';
import { quoteBytes, quoteText } from '../database/sql.ts';
import { SqlTransaction } from '../database/sql-transaction.ts';

const STEP = 500;

/**
 * Removes a step of old receipts from one shard and raises its floor, in a transaction of its own. The shard is the
 * caller's, or one that has gone quiet, since a closed shard gets no more batches. Returns whether there may be more.
 */
export async function pruneStep(channel: Channel, sink: string, ownKey: string, windowHours: number): Promise<boolean> {
  const cutoff = `UTC_TIMESTAMP(3) - INTERVAL ${Math.round(windowHours * 3_600_000)}000 MICROSECOND`;
  const [[shard] = []] = await channel.read<{ shard_key: Buffer }>([
    `SELECT shard_key FROM sink_shards s
    WHERE sink = ${quoteText(sink)} AND (shard_key = ${ownKey} OR committed_at < ${cutoff})
    AND (SELECT created_at FROM sink_receipts r WHERE r.shard_key = s.shard_key ORDER BY last_sequence LIMIT 1) < ${cutoff}
    ORDER BY RAND() LIMIT 1`,
  ]);
  if (!shard) return false;
  const ofShard = `shard_key = ${quoteBytes(shard.shard_key)}`;
  return SqlTransaction.run(channel, async (sql) => {
    await sql.rows(`SELECT 1 FROM sink_shards WHERE ${ofShard} FOR UPDATE`);
    const lowest = await sql.rows<{ last_sequence: Buffer; old: number }>(
      `SELECT last_sequence, created_at < ${cutoff} AS old FROM sink_receipts WHERE ${ofShard} ORDER BY last_sequence LIMIT ${STEP}`,
    );
    const firstYoung = lowest.findIndex((receipt) => !receipt.old);
    const last = lowest[(firstYoung < 0 ? lowest.length : firstYoung) - 1];
    if (!last) return false;
    const floor = quoteText(last.last_sequence.toString('latin1'));
    await sql.query(`UPDATE sink_shards SET floor = GREATEST(floor, ${floor}) WHERE ${ofShard}`);
    await sql.query(`DELETE FROM sink_receipts WHERE ${ofShard} AND last_sequence <= ${floor}`);
    await sql.commit();
    return firstYoung < 0;
  });
}
