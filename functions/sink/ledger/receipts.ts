import { createHash } from '../base/builtins.ts';
import { chunksOf } from '../base/chunks.ts';
import { Restart } from '../base/restart.ts';
import { CANNOT_BE_NULL, type DatabaseError } from '../database/database-error.ts';
import { joinRows, sized } from '../database/join-rows.ts';
import { quoteBytes, quoteText, quoteTime } from '../database/sql.ts';
import type { SqlTransaction, Statement } from '../database/sql-transaction.ts';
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
/** They travel as base64. */
const digestsPerStatement = ({ link }: SqlTransaction) =>
  Math.floor((((link.statementBytes - RECEIPT_OVERHEAD) / 4) * 3) / DIGEST_BYTES);

/** A shard's records, sorted by what the receipts say of them. */
export interface Claim {
  readonly unseen: Records;
  readonly duplicates: Records;
  readonly belowFloor: Records;
}

/** How far a transaction got through the records that it claimed. */
export interface Progress {
  /** How many records, from the first, it took whole. */
  readonly taken: number;
  /** Set when it stopped partway through the next record: how many of that record's items are now done. */
  readonly resumeAtItem?: number;
}

/**
 * The receipts of one sink for one shard. Records are always given in ascending order. Writes are queued, so that they
 * share a packet with whatever is sent next.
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
   * Finds the records that no receipt lists, and locks the shard until the transaction ends. Most batches are wholly
   * above the mark, so it takes that for granted, and sends a claim that fails if it is not so. The server then runs
   * nothing after the claim, and the transaction restarts to read the receipts.
   */
  async claim(sql: SqlTransaction, records: Records): Promise<Claim> {
    const history = this.#history;
    const allNew = { unseen: records, duplicates: [], belowFloor: [] };
    if (history.lastWasAboveMark) {
      const mark = `IF(mark<${quoteSequence(firstOf(records))},${quoteSequence(lastOf(records))},NULL)`;
      const explain = (error: DatabaseError) => {
        if (error.errno !== CANNOT_BE_NULL) return error;
        history.lastWasAboveMark = false;
        return new Restart('not-above-mark');
      };
      sql.enqueue([{ ...this.#claim(records, mark), explain }]);
      return allNew;
    }
    const row = await this.#lockShard(sql);
    history.lastWasAboveMark = row.mark.toString('latin1') < sortable(firstOf(records));
    const claim = history.lastWasAboveMark ? allNew : await this.#sortBySeen(sql, row, records);
    const { unseen } = claim;
    if (unseen.length > 0) sql.enqueue([this.#claim(unseen, `GREATEST(mark,${quoteSequence(lastOf(unseen))})`)]);
    return claim;
  }

  /** Writes a large batch's receipts as they fill a statement, while the server would wait, and the rest at the finish. */
  recorder(sql: SqlTransaction, claimed: Records) {
    const step = RECORDS_PER_RECEIPT * Math.max(1, Math.floor(digestsPerStatement(sql) / RECORDS_PER_RECEIPT));
    let done = 0;
    return {
      onTaken: (taken: number) => {
        for (; done + step <= taken; done += step) this.record(sql, claimed.slice(done, done + step), { taken: step });
      },
      finish: ({ taken, resumeAtItem }: Progress) =>
        this.record(sql, claimed.slice(done), { taken: taken - done, resumeAtItem }),
    };
  }

  /** Writes the receipts of the claimed records that were taken. The mark stays above the others: it is only a bound. */
  record(sql: SqlTransaction, claimed: Records, { taken, resumeAtItem }: Progress): void {
    const { statementBytes } = sql.link;
    const records = claimed.slice(0, taken);
    // A record that is written in part has a receipt that says how far, with no digest. The next receipt replaces it.
    const part = resumeAtItem ? claimed.slice(taken, taken + 1) : [];
    const begun = [...records, ...part].filter(({ itemsDone }) => itemsDone).map(({ sequence }) => sequence);
    const deletion = `DELETE FROM sink_receipts WHERE shard_key=${this.key} AND last_sequence IN (`;
    sql.enqueue(joinRows({ head: deletion, separator: ',', tail: ')' }, begun, quoteSequence, statementBytes));

    const toRow = (each: Records, digests: string, itemsDone: number | 'NULL') =>
      `(${this.key},${quoteSequence(lastOf(each))},${quoteSequence(firstOf(each))},UTC_TIMESTAMP(3),${digests},${itemsDone})`;
    const rows = chunksOf(records, Math.max(1, Math.min(RECORDS_PER_RECEIPT, digestsPerStatement(sql)))).map((each) =>
      toRow(each, quoteBytes(digestsOf(each.map(({ sequence }) => sequence))), 'NULL'),
    );
    if (resumeAtItem) rows.push(toRow(part, "''", resumeAtItem));
    const head =
      'INSERT INTO sink_receipts (shard_key,last_sequence,first_sequence,created_at,digests,items_done) VALUES ';
    sql.enqueue(joinRows({ head, separator: ',', tail: '' }, rows, String, statementBytes));

    if (taken === claimed.length) return;
    this.#history.lastWasAboveMark = false;
    sql.enqueue([this.#updateShard(`records=records-${claimed.length - taken}`)]);
  }

  countDeadLetters(count: number): Statement {
    return this.#updateShard(`dead_letters=dead_letters+${count}`);
  }

  #updateShard(assignment: string): Statement {
    return sized(`UPDATE sink_shards SET ${assignment} WHERE shard_key=${this.key}`);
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

  async #lockShard(sql: SqlTransaction): Promise<ShardRow> {
    const names = this.#names.map(quoteText);
    const found: ShardRow[] = [];
    await sql.flush(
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

  async #sortBySeen(sql: SqlTransaction, row: ShardRow, records: Records): Promise<Claim> {
    const floor = fromSortable(row.floor);
    // No receipt is wider than `widest`, so a rewound stream does not scan all that came after the batch.
    const reach = String(BigInt(lastOf(records)) + BigInt(fromSortable(row.widest) ?? 0));
    const receipts = await sql.rows<ReceiptRow>(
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
    const [unseen, duplicates, belowFloor]: [StreamRecord[], StreamRecord[], StreamRecord[]] = [[], [], []];
    for (const [at, record] of records.entries()) {
      const { sequence } = record;
      if (seen.has(own.readBigUInt64BE(at * DIGEST_BYTES))) duplicates.push(record);
      else if (floor !== undefined && !isBefore(floor, sequence)) belowFloor.push(record);
      else unseen.push(begun.has(sequence) ? { ...record, itemsDone: begun.get(sequence) } : record);
    }
    return { unseen, duplicates, belowFloor };
  }
}
