import type { ResultSetHeader } from 'mysql2';
import { zlib } from '../base/builtins.ts';
import { SinkError } from '../base/errors.ts';
import { joinRows, sized } from '../database/join-rows.ts';
import type { Session } from '../database/session.ts';
import { quoteBytes, quoteText, quoteTime } from '../database/sql.ts';
import type { StatementSender } from '../database/statement-sender.ts';
import type { DeadLetter } from '../rows/rejection.ts';
import type { Shard } from '../stream/batch.ts';

const MAX_REASON_CHARACTERS = 1000;
/** Leaves room for base64 and for the other columns. */
const PAYLOAD_SHARE_OF_PACKET = 0.6;

const HEAD = `INSERT INTO sink_dead_letters (sink, stream, shard_id, sequence_number, item_index, partition_key,
arrived_at, created_at, cause, reason, payload, compressed, parts) VALUES `;

export function quoteReason(reason: string): string {
  return quoteText(reason.slice(0, MAX_REASON_CHARACTERS).toWellFormed());
}

/**
 * Stores dead letters, by statements that are mostly deferred. A payload too large for the server's packet is compressed,
 * and if that is not enough, cut into parts.
 */
export async function keepDeadLetters(
  sender: StatementSender,
  sink: string,
  shard: Shard,
  letters: readonly DeadLetter[],
) {
  const room = Math.floor(sender.session.packetBytes * PAYLOAD_SHARE_OF_PACKET);
  const origin = [sink, shard.stream, shard.id].map(quoteText).join();
  const toRow = (
    { record, index, partitionKey, cause, reason }: DeadLetter,
    payload: Buffer,
    compressed: boolean,
    parts: number,
  ) => {
    const key = partitionKey === undefined ? 'NULL' : quoteText(partitionKey.slice(0, 1024).toWellFormed());
    const place = `${origin},'${record.sequence}',${index},${key},${quoteTime(record.arrivalMs)}`;
    return `(${place},UTC_TIMESTAMP(3),'${cause}',${quoteReason(reason)},${quoteBytes(payload)},${compressed},${parts})`;
  };
  const rows: string[] = [];
  const deferRows = () => {
    const frame = { head: HEAD, separator: ',', tail: '' };
    for (const statement of joinRows(frame, rows.splice(0), String, sender.statementBytes)) sender.defer(statement);
  };
  for (const letter of letters) {
    if (letter.payload.length <= room) {
      rows.push(toRow(letter, letter.payload, false, 0));
      continue;
    }
    deferRows();
    const packed = zlib.gzipSync(letter.payload, { level: 1 });
    const parts = Math.ceil(packed.length / room) - 1;
    let id = 0;
    const accepts = (result: unknown) => {
      id = (result as ResultSetHeader).insertId;
      return true;
    };
    await sender.flush({ ...sized(HEAD + toRow(letter, packed.subarray(0, room), true, parts)), accepts });
    for (let part = 1; part <= parts; part++) {
      const bytes = quoteBytes(packed.subarray(part * room, (part + 1) * room));
      await sender.flush(
        sized(`INSERT INTO sink_dead_letter_parts (letter_id, part, payload) VALUES (${id},${part},${bytes})`),
      );
    }
  }
  deferRows();
}

/** The columns of a stored letter that hold its bytes. */
export interface StoredPayload {
  readonly id: number | string;
  readonly payload: Buffer;
  readonly compressed: number;
  /** How many further parts there are in sink_dead_letter_parts. */
  readonly parts: number;
}

export async function readPayload(
  session: Session,
  { id, payload, compressed, parts }: StoredPayload,
): Promise<Buffer> {
  if (!compressed) return payload;
  const rest = await session.rows<{ payload: Buffer }>(
    `SELECT payload FROM sink_dead_letter_parts WHERE letter_id = ${BigInt(id)} ORDER BY part`,
  );
  if (rest.length !== parts) throw new SinkError(`Dead letter ${id} has ${rest.length} of its ${parts} further parts.`);
  return zlib.gunzipSync(Buffer.concat([payload, ...rest.map((part) => part.payload)]));
}
