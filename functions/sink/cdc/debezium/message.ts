// The two layouts of a Debezium change: the envelope, and the row that ExtractNewRecordState makes of it.

import { isRow, textOf } from '../../decode/fields.ts';
import type { Row } from '../../options/types.ts';
import { BadValue } from '../../values/codec.ts';
import { fieldsOf } from './schema.ts';

/** A change in either layout. */
export interface DebeziumMessage {
  readonly op: string;
  readonly before: unknown;
  readonly after: unknown;
  readonly source: Row;
  /** When the connector saw the change. */
  readonly seenMs: unknown;
  /** The schemas of the row's fields. Empty if the record has none. */
  readonly fields: readonly Row[];
  /** In a flattened row, the fields that the transformation added. */
  readonly added?: readonly string[];
}

/** What `add.fields` can name. Any other field that starts with two underscores is a column of the source's. */
const ADDED =
  /^__(?:source_(\w+)|(connector|name|version|snapshot|sequence|db|schema|table|collection|server_id|gtid|file|pos|row|thread|query|txId|lsn|xmin|(?:change|commit)_lsn|event_serial_no|(?:commit_)?scn|lcr_position|rs_id|ssn|row_id|redo_thread|user_name)|op|deleted|ts_[mun]s|transaction_\w+)$/;

const isFlattened = (value: unknown): value is Row => isRow(value) && ('__op' in value || '__deleted' in value);

/** Gives `undefined` for a tombstone or a message that is no change. Throws BadValue. */
export function openMessage(message: unknown): DebeziumMessage | undefined {
  if (isFlattened(message)) return fromFlattened(message, undefined);
  const isWrapped =
    isRow(message) && 'payload' in message && ('schema' in message || Object.keys(message).length === 1);
  const payload = isWrapped ? message.payload : message;
  const schema = isWrapped ? message.schema : undefined;
  if (isFlattened(payload)) return fromFlattened(payload, schema);
  if (isRow(payload) && typeof payload.op === 'string') return fromEnvelope(payload, payload.op, schema);
  if (payload === null || (isRow(payload) && isControl(payload))) return undefined;
  throw new BadValue(
    'Not a Debezium change: it has no "op". For flattened rows, set the transformation\'s add.fields to op,table.',
  );
}

function fromEnvelope({ before, after, source, ts_ms }: Row, op: string, schema: unknown): DebeziumMessage {
  const image = op === 'd' ? 'before' : 'after';
  const fields = fieldsOf(fieldsOf(schema).find(({ field }) => field === image));
  return { op, before, after, source: isRow(source) ? source : {}, seenMs: ts_ms, fields };
}

function fromFlattened(row: Row, schema: unknown): DebeziumMessage {
  const added: string[] = [];
  const source: Row = Object.create(null);
  for (const field of Object.keys(row)) {
    const match = field.startsWith('__') ? ADDED.exec(field) : null;
    if (!match) continue;
    added.push(field);
    const name = match[1] ?? match[2];
    if (name) source[name] = row[field];
  }
  // `__deleted` alone does not tell an insert from an update. Either is written as an upsert.
  const op = String(row.__deleted) === 'true' ? 'd' : (textOf(row.__op) ?? ('__deleted' in row ? 'c' : ''));
  const before = op === 'd' ? row : undefined;
  return { op, before, after: row, source, seenMs: row.__ts_ms, fields: fieldsOf(schema), added };
}

/** Each test asks for more than one field, so that a row is not skipped for a column's name. */
function isControl(message: Row): boolean {
  const names = Object.keys(message);
  const isHeartbeat = 'ts_ms' in message && names.every((name) => /^ts_[mun]s$/.test(name));
  const isSchemaChange =
    ('ddl' in message || 'tableChanges' in message) && ('source' in message || 'databaseName' in message);
  const isTransaction =
    (message.status === 'BEGIN' || message.status === 'END') &&
    'id' in message &&
    names.every((name) => /^(?:status|id|event_count|data_collections|ts_[mun]s)$/.test(name));
  const isNotification = 'aggregate_type' in message && 'additional_data' in message;
  return isHeartbeat || isSchemaChange || isTransaction || isNotification;
}
