import { zlib } from '../base/builtins.ts';
import { SinkError } from '../base/errors.ts';
import { joinRows, sized } from '../database/join-rows.ts';
import type { Reader } from '../database/session.ts';
import { quoteBytes, quoteText, quoteTime } from '../database/sql.ts';
import type { SqlTransaction, Statement } from '../database/sql-transaction.ts';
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

/** The statements that store dead letters. A payload too large for the server's packet is compressed, and if that is not enough, cut into parts. */
export function storeLetters(
  { link }: SqlTransaction,
  sink: string,
  shard: Shard,
  letters: readonly DeadLetter[],
): Statement[] {
  const room = Math.floor(link.session.packetBytes * PAYLOAD_SHARE_OF_PACKET);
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
  const statements: Statement[] = [];
  const rows: string[] = [];
  const endRows = () => {
    statements.push(...joinRows({ head: HEAD, separator: ',', tail: '' }, rows.splice(0), String, link.statementBytes));
  };
  for (const letter of letters) {
    if (letter.payload.length <= room) {
      rows.push(toRow(letter, letter.payload, false, 0));
      continue;
    }
    endRows();
    const packed = zlib.gzipSync(letter.payload, { level: 1 });
    const parts = Math.ceil(packed.length / room) - 1;
    statements.push(sized(HEAD + toRow(letter, packed.subarray(0, room), true, parts)));
    for (let part = 1; part <= parts; part++) {
      const bytes = quoteBytes(packed.subarray(part * room, (part + 1) * room));
      statements.push(
        sized(
          `INSERT INTO sink_dead_letter_parts (letter_id, part, payload) VALUES (LAST_INSERT_ID(),${part},${bytes})`,
        ),
      );
    }
  }
  endRows();
  return statements;
}

/** The columns of a stored letter that hold its bytes. */
export interface StoredPayload {
  readonly id: number | string;
  readonly payload: Buffer;
  readonly compressed: number;
  /** How many further parts there are in sink_dead_letter_parts. */
  readonly parts: number;
}

export async function readPayload(reader: Reader, { id, payload, compressed, parts }: StoredPayload): Promise<Buffer> {
  if (!compressed) return payload;
  const rest = await reader.rows<{ payload: Buffer }>(
    `SELECT payload FROM sink_dead_letter_parts WHERE letter_id = ${BigInt(id)} ORDER BY part`,
  );
  if (rest.length !== parts) throw new SinkError(`Dead letter ${id} has ${rest.length} of its ${parts} further parts.`);
  return zlib.gunzipSync(Buffer.concat([payload, ...rest.map((part) => part.payload)]));
}
