import { createHash } from '../base/builtins.ts';
import type { CommitCounts } from '../base/counts.ts';
import { Restart } from '../base/restart.ts';
import { CANNOT_BE_NULL, type DatabaseError } from '../database/database-error.ts';
import { joinRows, sized } from '../database/join-rows.ts';
import { quoteBytes, quoteText, quoteTime } from '../database/sql.ts';
import type { StatementSender } from '../database/statement-sender.ts';
import { isBefore, type Shard, type StreamRecord } from '../stream/batch.ts';
import { DIGEST_BYTES, digestsOf, fromSortable, RECORDS_PER_RECEIPT, sortable } from './sequence.ts';

const RECEIPT_OVERHEAD = 512;

type Records = readonly StreamRecord[];

/** What a sink remembers of its claims. A batch that was not above the mark is often followed by another. */
export interface ClaimHistory {
  lastWasAboveMark: boolean;
}

interface ShardRow {
  mark: Buffer;
  floor: Buffer;
  widest: Buffer;
}

interface ReceiptRow {
  last_sequence: Buffer;
  digests: Buffer;
  items_done: number | null;
}

const firstOf = (records: Records) => records[0]?.sequence ?? '0';
const lastOf = (records: Records) => records.at(-1)?.sequence ?? '0';
const quoteSequence = (sequence: string) => `'${sortable(sequence)}'`;

/** The records of each receipt. */
function inReceipts({ statementBytes }: StatementSender, records: Records): Records[] {
  const room = Math.floor((((statementBytes - RECEIPT_OVERHEAD) / 4) * 3) / DIGEST_BYTES);
  const size = Math.max(1, Math.min(RECORDS_PER_RECEIPT, room));
  return Array.from({ length: Math.ceil(records.length / size) }, (_, n) => records.slice(n * size, (n + 1) * size));
}

/**
 * The receipts of one sink for one shard. Records are always given in ascending order. Writes are deferred, so that
 * they share a packet with the batch's rows.
 */
export class Receipts {
  /** The key of the shard's row, as a literal. */
  readonly key: string;
  readonly shard: Shard;
  readonly #names: readonly string[];
  readonly #history: ClaimHistory;

  constructor(sink: string, shard: Shard, history: ClaimHistory = { lastWasAboveMark: false }) {
    this.shard = shard;
    this.#names = [sink, shard.stream, shard.id];
    this.#history = history;
    this.key = quoteBytes(createHash('sha256').update(JSON.stringify(this.#names)).digest().subarray(0, 16));
  }

  /**
   * Returns the records that no receipt lists, and locks the shard until the transaction ends. Most batches are wholly
   * above the mark, so it takes that for granted, and sends a claim that fails if it is not so. The server then runs
   * nothing after the claim, and the transaction restarts to read the receipts.
   */
  async claimUnseen(sender: StatementSender, records: Records, counts: CommitCounts): Promise<Records> {
    const history = this.#history;
    if (history.lastWasAboveMark) {
      const mark = `IF(mark<${quoteSequence(firstOf(records))},${quoteSequence(lastOf(records))},NULL)`;
      const explain = (error: DatabaseError) => {
        if (error.errno !== CANNOT_BE_NULL) return error;
        history.lastWasAboveMark = false;
        return new Restart('not-above-mark');
      };
      sender.defer({ ...this.#claim(records, mark), explain });
      return records;
    }
    const row = await this.#lockShard(sender);
    history.lastWasAboveMark = row.mark.toString('latin1') < sortable(firstOf(records));
    const unseen = history.lastWasAboveMark ? records : await this.#dropSeen(sender, row, records, counts);
    if (unseen.length > 0) sender.defer(this.#claim(unseen, `GREATEST(mark,${quoteSequence(lastOf(unseen))})`));
    return unseen;
  }

  /** Writes receipts for claimed records. */
  record(sender: StatementSender, records: Records): void {
    // A record that was written in part has a receipt that says how far, which the full one replaces.
    this.#delete(
      sender,
      records.filter(({ itemsDone }) => itemsDone).map(({ sequence }) => sequence),
    );
    const rows = inReceipts(sender, records).map((each) => {
      const digests = digestsOf(each.map(({ sequence }) => sequence));
      return `(${this.key},${quoteSequence(lastOf(each))},${quoteSequence(firstOf(each))},UTC_TIMESTAMP(3),${quoteBytes(digests)})`;
    });
    const head = 'INSERT INTO sink_receipts (shard_key,last_sequence,first_sequence,created_at,digests) VALUES ';
    for (const statement of joinRows({ head, separator: ',', tail: '' }, rows, String, sender.statementBytes))
      sender.defer(statement);
  }

  /** Takes back the receipts of the records that there was no time for. The mark stays: it is only a bound. */
  withdraw(
    sender: StatementSender,
    records: Records,
    { taken, resumeAtItem }: { readonly taken: number; readonly resumeAtItem?: number },
  ): void {
    if (taken === records.length) return;
    this.#history.lastWasAboveMark = false;
    this.#delete(sender, inReceipts(sender, records).map(lastOf));
    this.record(sender, records.slice(0, taken));
    for (const [at, { sequence, itemsDone }] of records.slice(taken).entries()) {
      const done = at === 0 ? (resumeAtItem ?? itemsDone) : itemsDone;
      if (done) this.#recordPart(sender, sequence, done);
    }
    this.#updateShard(sender, `records=records-${records.length - taken}`);
  }

  countDeadLetters(sender: StatementSender, count: number): void {
    this.#updateShard(sender, `dead_letters=dead_letters+${count}`);
  }

  /** Notes how far a record has got that has too many items for one invocation. It has no digest until it is done. */
  #recordPart(sender: StatementSender, sequence: string, itemsDone: number): void {
    const number = quoteSequence(sequence);
    const columns = 'shard_key,last_sequence,first_sequence,created_at,digests,items_done';
    sender.defer(
      sized(
        `REPLACE INTO sink_receipts (${columns}) VALUES (${this.key},${number},${number},UTC_TIMESTAMP(3),'',${itemsDone})`,
      ),
    );
  }

  #delete(sender: StatementSender, lastSequences: readonly string[]): void {
    const frame = {
      head: `DELETE FROM sink_receipts WHERE shard_key=${this.key} AND last_sequence IN (`,
      separator: ',',
      tail: ')',
    };
    for (const statement of joinRows(frame, lastSequences, quoteSequence, sender.statementBytes))
      sender.defer(statement);
  }

  #updateShard(sender: StatementSender, assignment: string): void {
    sender.defer(sized(`UPDATE sink_shards SET ${assignment} WHERE shard_key=${this.key}`));
  }

  /** Locks the shard's row, or makes it, sets its mark, and counts the records as written. */
  #claim(records: Records, mark: string) {
    const width = quoteSequence(String(BigInt(lastOf(records)) - BigInt(firstOf(records))));
    const arrival = quoteTime(records.at(-1)?.arrivalMs ?? 0);
    const values = [
      this.key,
      ...this.#names.map(quoteText),
      quoteSequence(lastOf(records)),
      width,
      records.length,
      arrival,
    ];
    return sized(
      `INSERT INTO sink_shards (shard_key,sink,stream,shard_id,mark,widest,records,arrived_at,committed_at) VALUES (${values},UTC_TIMESTAMP(3)) ` +
        `ON DUPLICATE KEY UPDATE mark=${mark},widest=GREATEST(widest,${width}),records=records+${records.length},arrived_at=${arrival},committed_at=UTC_TIMESTAMP(3)`,
    );
  }

  async #lockShard(sender: StatementSender): Promise<ShardRow> {
    const names = this.#names.map(quoteText);
    const found: ShardRow[] = [];
    await sender.flush(
      sized(
        `INSERT INTO sink_shards (shard_key,sink,stream,shard_id) VALUES (${this.key},${names}) ON DUPLICATE KEY UPDATE shard_key=shard_key`,
      ),
      {
        ...sized(`SELECT mark, floor, widest FROM sink_shards WHERE shard_key=${this.key} FOR UPDATE`),
        accepts: (rows) => found.push(...(rows as unknown as ShardRow[])) === 1,
      },
    );
    return found[0] as ShardRow;
  }

  async #dropSeen(
    { session }: StatementSender,
    row: ShardRow,
    records: Records,
    counts: CommitCounts,
  ): Promise<Records> {
    const floor = fromSortable(row.floor);
    // No receipt is wider than `widest`, so a rewound stream does not scan all that came after the batch.
    const reach = String(BigInt(lastOf(records)) + BigInt(fromSortable(row.widest) ?? 0));
    const receipts = await session.rows<ReceiptRow>(
      `SELECT last_sequence, digests, items_done FROM sink_receipts WHERE shard_key = ${this.key}
      AND last_sequence BETWEEN ${quoteSequence(firstOf(records))} AND ${quoteSequence(reach)}
      AND first_sequence <= ${quoteSequence(lastOf(records))}`,
    );
    const seen = new Set<bigint>();
    const begun = new Map<string | undefined, number>();
    for (const { last_sequence, digests, items_done } of receipts) {
      if (items_done) begun.set(fromSortable(last_sequence), items_done);
      for (let at = 0; at < digests.length; at += DIGEST_BYTES) seen.add(digests.readBigUInt64BE(at));
    }
    const own = digestsOf(records.map(({ sequence }) => sequence));
    return records.flatMap((record, at) => {
      const { sequence } = record;
      if (seen.has(own.readBigUInt64BE(at * DIGEST_BYTES))) counts.recordsDuplicate++;
      else if (floor !== undefined && !isBefore(floor, sequence)) counts.recordsBelowFloor++;
      else return begun.has(sequence) ? { ...record, itemsDone: begun.get(sequence) } : record;
      return [];
    });
  }
}
