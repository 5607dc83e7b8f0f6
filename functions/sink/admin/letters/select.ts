import type { Reader, Session } from '../../database/session.ts';
import { type LetterFilter, type LetterRow, readPayloads, selectLetters } from '../../ledger/letter-store.ts';
import type { Shard, StreamRecord } from '../../stream/batch.ts';
import { PAGE_BYTES } from '../protocol.ts';
import type { Scope } from '../scope.ts';

/** A dead letter as a record, to be decoded and written again. */
export interface LetterRecord extends StreamRecord {
  readonly id: number;
  readonly shard: Shard;
}

/** The leading letters whose weights fit in `limit`, and at least one. */
export function leading(rows: readonly LetterRow[], limit: number, weigh: (row: LetterRow) => number): LetterRow[] {
  let sum = 0;
  const over = rows.findIndex((row) => {
    sum += weigh(row);
    return sum > limit;
  });
  return rows.slice(0, over < 0 ? rows.length : Math.max(1, over));
}

/** As many as are safe to hold at once. A compressed letter may be of any size, so it comes alone. */
export async function nextToReplay(
  scope: Scope,
  session: Session,
  filter: LetterFilter,
  limit?: number,
): Promise<LetterRow[]> {
  const { name } = scope.sink.options;
  const { changes } = await scope.sink.readers();
  const weigh = (row: LetterRow) => (row.compressed ? PAGE_BYTES : row.stored_bytes);
  const page = leading(await selectLetters(session, name, filter, limit), PAGE_BYTES, weigh);
  const last = page.at(-1);
  if (!last || !changes) return page;
  // Replayed alone, the first half of a change of key would be a delete, and cascade.
  const next = await selectLetters(session, name, { ...filter, afterId: last.id }, 1);
  const pair = await asRecords(session, [last, ...next], false);
  return changes.endFrom(await scope.sink.decoderFor(pair, scope.invocation), pair, 0, 1) > 1
    ? [...page, ...next]
    : page;
}

export async function asRecords(reader: Reader, rows: readonly LetterRow[], lock: boolean): Promise<LetterRecord[]> {
  const ids = rows.map(({ id }) => id);
  const payloads = await readPayloads(reader, ids, lock);
  return rows.flatMap((row) => {
    const payload = payloads.get(row.id);
    if (!payload) return [];
    return {
      id: row.id,
      shard: { stream: row.stream, id: row.shard_id },
      sequence: row.sequence_number,
      data: payload.toString('base64'),
      partitionKey: row.partition_key ?? undefined,
      arrivalMs: row.arrived_at.getTime(),
      firstIndex: row.item_index,
      siblings: undefined,
    };
  });
}
