import type { Reader, Session } from '../database/session.ts';
import { quoteText, quoteTime } from '../database/sql.ts';
import type { SqlTransaction } from '../database/sql-transaction.ts';
import type { DeadLetter } from '../rows/rejection.ts';
import type { Shard } from '../stream/batch.ts';
import { quoteReason, readPayload, type StoredPayload } from './dead-letters.ts';

// What operators' commands read and change in the stored dead letters.

/** A list of this many ids keeps a statement under the size at which RDS Proxy pins. */
const LETTERS_PER_PAGE = 500;
const MAX_GROUPS = 50;

/** A reason up to where its value starts, so that letters with one fault fall together. */
const KIND_OF_REASON = `SUBSTRING_INDEX(
  IF(cause = 'refused', SUBSTRING_INDEX(reason, '''', 1), SUBSTRING_INDEX(reason, ': ', 1)), ' (', 1)`;

/** Chooses among one sink's dead letters. Times are in epoch milliseconds. */
export interface LetterFilter {
  readonly ids?: readonly number[] | undefined;
  readonly cause?: string | undefined;
  /** A part of the reason, in any letter case. */
  readonly reason?: string | undefined;
  readonly since?: number | undefined;
  readonly until?: number | undefined;
  readonly afterId?: number | undefined;
  readonly lastId?: number | undefined;
}

/** A stored dead letter without its bytes. */
export interface LetterRow {
  readonly id: number;
  readonly stream: string;
  readonly shard_id: string;
  readonly sequence_number: string;
  readonly item_index: number;
  readonly partition_key: string | null;
  readonly arrived_at: Date;
  readonly created_at: Date;
  readonly cause: string;
  readonly reason: string;
  readonly compressed: number;
  readonly stored_bytes: number;
}

function matching(sink: string, { ids, cause, reason, since, until, afterId, lastId }: LetterFilter): string {
  const conditions = [
    `sink = ${quoteText(sink)}`,
    ids && `id IN (${ids})`,
    cause !== undefined && `cause = ${quoteText(cause)}`,
    reason !== undefined && `LOCATE(LOWER(${quoteText(reason)}), LOWER(reason)) > 0`,
    since !== undefined && `created_at >= ${quoteTime(since)}`,
    until !== undefined && `created_at < ${quoteTime(until)}`,
    afterId !== undefined && `id > ${afterId}`,
    lastId !== undefined && `id <= ${lastId}`,
  ];
  return `FROM sink_dead_letters WHERE ${conditions.filter(Boolean).join(' AND ')}`;
}

/** The first letters that match, oldest first, without their bytes. */
export function selectLetters(session: Session, sink: string, filter: LetterFilter, limit = LETTERS_PER_PAGE) {
  return session.rows<LetterRow>(
    `SELECT id, stream, shard_id, sequence_number, item_index, partition_key, arrived_at, created_at, cause, reason,
    compressed, LENGTH(payload) AS stored_bytes ${matching(sink, filter)}
    ORDER BY id LIMIT ${Math.min(limit, LETTERS_PER_PAGE)}`,
  );
}

/** How many letters match, and the id of the last, or 0. */
export async function countMatching(session: Session, sink: string, filter: LetterFilter) {
  const [row] = await session.rows(`SELECT COUNT(*) AS count, MAX(id) AS id ${matching(sink, filter)}`);
  return { count: Number(row?.count), lastId: Number(row?.id ?? 0) };
}

/** The id of the sink's newest letter, or 0. Unlike a count, it reads one index entry. */
export async function readLastLetterId(session: Session, sink: string): Promise<number> {
  const [row] = await session.rows(`SELECT MAX(id) AS id ${matching(sink, {})}`);
  return Number(row?.id ?? 0);
}

/** Where and why the first letters of a shard after `afterId` were made. */
export function readShardLetters(session: Session, sink: string, shard: Shard, afterId: number, limit: number) {
  return session.rows<{ id: number; sequence: string; index: number; cause: string; reason: string }>(
    `SELECT id, sequence_number AS sequence, item_index AS \`index\`, cause, reason ${matching(sink, { afterId })}
    AND stream = ${quoteText(shard.stream)} AND shard_id = ${quoteText(shard.id)} ORDER BY id LIMIT ${limit}`,
  );
}

/** The number of letters, and the commonest kinds of reason. */
export async function readLetterGroups(session: Session, sink: string) {
  const ofSink = matching(sink, {});
  const [all] = await session.rows(`SELECT COUNT(*) AS total ${ofSink}`);
  const groups = await session.rows<{ cause: string; count: number; reason: string; created_at: Date }>(
    `SELECT l.cause, g.count, l.reason, l.created_at FROM (
      SELECT COUNT(*) AS count, MAX(id) AS id ${ofSink} GROUP BY cause, LEFT(${KIND_OF_REASON}, 150)
      ORDER BY 1 DESC, 2 LIMIT ${MAX_GROUPS}
    ) g JOIN sink_dead_letters l ON l.id = g.id ORDER BY g.count DESC, g.id`,
  );
  return {
    total: Number(all?.total),
    byReason: groups.map(({ cause, count, reason, created_at }) => ({
      cause,
      count,
      latestReason: reason,
      latestAt: created_at.toISOString(),
    })),
  };
}

/** By id. A letter that has gone meanwhile is left out. With `lock`, the others stay until the transaction ends. */
export async function readPayloads(reader: Reader, ids: readonly number[], lock = false) {
  const payloads = new Map<number, Buffer>();
  if (ids.length === 0) return payloads;
  const rows = await reader.rows<StoredPayload>(
    `SELECT id, payload, compressed, parts FROM sink_dead_letters WHERE id IN (${ids})
    ORDER BY id${lock ? ' FOR UPDATE' : ''}`,
  );
  for (const row of rows) payloads.set(Number(row.id), await readPayload(reader, row));
  return payloads;
}

/** Gives a letter the reason for which its replay failed. */
export async function restateLetter(sql: SqlTransaction, id: number, { cause, reason }: DeadLetter): Promise<void> {
  await sql.query(`UPDATE sink_dead_letters SET cause = '${cause}', reason = ${quoteReason(reason)} WHERE id = ${id}`);
}

/** Returns how many were still there. */
export async function deleteLetters(sql: SqlTransaction, ids: readonly number[]): Promise<number> {
  if (ids.length === 0) return 0;
  const { affectedRows } = await sql.query(`DELETE FROM sink_dead_letters WHERE id IN (${ids})`);
  await sql.query(`DELETE FROM sink_dead_letter_parts WHERE letter_id IN (${ids})`);
  return affectedRows;
}
