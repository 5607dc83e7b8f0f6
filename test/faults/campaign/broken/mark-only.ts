import { Receipts as Sound } from '../../../../functions/sink/ledger/receipts.ts';
import { sortable } from '../../../../functions/sink/ledger/sequence.ts';

/** Takes every record at or below the shard's high-water mark as written. */
export class Receipts extends Sound {
  override async claim(sql, records) {
    const [row] = await sql.rows(`SELECT mark FROM sink_shards WHERE shard_key = ${this.key} FOR UPDATE`);
    const above = records.filter(({ sequence }) => sortable(sequence) > String(row?.mark ?? ''));
    return above.length === 0 ? { unseen: [], duplicates: records, belowFloor: [] } : super.claim(sql, above);
  }
}
