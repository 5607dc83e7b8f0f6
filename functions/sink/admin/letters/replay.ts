import { BINLOG_CACHE_FULL, hasErrno } from '../../database/database-error.ts';
import type { Session } from '../../database/session.ts';
import type { RecordDecoder } from '../../decode/item.ts';
import type { Transaction } from '../../engine/transaction.ts';
import { storeLetters } from '../../ledger/dead-letters.ts';
import { deleteLetters, type LetterFilter, type LetterRow, restateLetter } from '../../ledger/letter-store.ts';
import type { DeadLetter } from '../../rows/rejection.ts';
import { runsByShard, type StreamRecord } from '../../stream/batch.ts';
import { Blame } from '../../write/blame.ts';
import type { Request } from '../requests.ts';
import { type Scope, withLedger } from '../scope.ts';
import { asRecords, type LetterRecord, nextToReplay } from './select.ts';

interface Outcome {
  /** The last letter dealt with. Absent when none was left. */
  afterId: number | undefined;
  /** Letters that are gone, with all their items written or skipped by a rule. */
  replayed: number;
  /** Letters that stay. One that was `split` had several items, and those that failed are now letters of their own. */
  readonly failed: { id: number; cause: string; reason: string; split: boolean }[];
}

/** Writes a page of letters and removes them in one transaction. A second replay waits on their locks, and finds them gone. */
export async function replay(scope: Scope, { filter }: Request<'replay'>) {
  const none = { afterId: undefined, replayed: 0, failed: [] };
  const outcome = await withLedger(scope, none, (session) => commitPage(scope, session, filter));
  return { ...outcome, tally: { ...scope.invocation.counts } };
}

/** A page that is too large for the binary log's cache is halved. */
async function commitPage(scope: Scope, session: Session, filter: LetterFilter, limit?: number): Promise<Outcome> {
  const rows = await nextToReplay(scope, session, filter, limit);
  try {
    return await scope.sink.inTransaction(session, scope.invocation, async (tx) => {
      const outcome = await replayPage(scope, tx, rows);
      await tx.sql.commit();
      return outcome;
    });
  } catch (error) {
    const half = Math.min(limit ?? rows.length, rows.length) >> 1;
    if (!hasErrno(error, BINLOG_CACHE_FULL) || half === 0) throw error;
    return commitPage(scope, session, filter, half);
  }
}

async function replayPage(scope: Scope, tx: Transaction, rows: readonly LetterRow[]): Promise<Outcome> {
  const outcome: Outcome = { afterId: rows.at(-1)?.id, replayed: 0, failed: [] };
  for (const run of runsByShard(await asRecords(tx.sql, rows, true))) {
    const taken = await replayRun(scope, tx, run, outcome);
    if (taken < run.length || scope.invocation.deadline.shouldStop) return { ...outcome, afterId: run[taken - 1]?.id };
  }
  return outcome;
}

/** Replays letters of one shard, and returns how many there was time for. */
async function replayRun(
  { sink, invocation }: Scope,
  tx: Transaction,
  records: readonly LetterRecord[],
  outcome: Outcome,
): Promise<number> {
  const { shard } = records[0] as LetterRecord;
  const decode = await sink.decoderFor(records, invocation);
  const failures = new Map<StreamRecord, DeadLetter[]>(records.map((record) => [record, []]));
  const keep = (letters: readonly DeadLetter[]) => {
    for (const letter of letters) failures.get(letter.record)?.push(letter);
    return [];
  };
  // An item that fails again is a dead letter already, so no evidence is needed against it.
  const {
    progress: { taken },
    writer,
  } = await tx.write({ shard, records, decode, keep, blame: new Blame() });
  await writer.finish();
  const gone: number[] = [];
  for (const record of records.slice(0, taken)) {
    const letters = failures.get(record) ?? [];
    const [first] = letters;
    const split = first !== undefined && !isWhole(first) && letters.length < countItems(decode, record);
    if (first) outcome.failed.push({ id: record.id, cause: first.cause, reason: first.reason.slice(0, 1000), split });
    else outcome.replayed++;
    if (split) tx.sql.enqueue(storeLetters(tx.sql, sink.options.name, shard, letters));
    if (!first || split) gone.push(record.id);
    else await restateLetter(tx.sql, record.id, first);
  }
  await deleteLetters(tx.sql, gone);
  return taken;
}

const isWhole = ({ payload, record }: DeadLetter) => payload.toString('base64') === record.data;

/** A record that could not be decoded is one letter, and may prove to hold many items. */
function countItems(decode: RecordDecoder, { data }: StreamRecord): number {
  let count = 0;
  for (const item of decode(Buffer.from(data, 'base64'))) if (item.kind !== 'skipped') count++;
  return count;
}
