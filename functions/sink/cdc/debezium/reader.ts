import { isRow, textOf } from '../../decode/fields.ts';
import type { ChangeInfo, ValueOptions } from '../../options/types.ts';
import { type ChangeReader, type RowChange, requireRow, unknownOperation } from '../messages.ts';
import { DebeziumDetails } from './details.ts';
import { type DebeziumMessage, openMessage } from './message.ts';
import { fillersOf, removeUnavailable } from './placeholders.ts';
import { applySchema } from './schema.ts';

type Operation = ChangeInfo['operation'];

const OPERATIONS = new Map<string, Operation>([
  ['c', 'insert'],
  ['r', 'insert'],
  ['u', 'update'],
  ['d', 'delete'],
  ['t', 'truncate'],
]);

export function debeziumReader(values: ValueOptions = {}): ChangeReader {
  const hasTimeZone = [values, ...Object.values(values.columns ?? {})].some(
    ({ timeZone }) => (timeZone ?? 'UTC') !== 'UTC',
  );
  return (given) => {
    const message = openMessage(given);
    // `m` is a message that an application wrote to Postgres's log.
    if (!message || message.op === 'm') return undefined;
    const operation = OPERATIONS.get(message.op);
    if (!operation) throw unknownOperation('Debezium', message.op);
    return toChange(message, operation, hasTimeZone);
  };
}

function toChange(message: DebeziumMessage, operation: Operation, hasTimeZone: boolean): RowChange {
  const { source, fields, added } = message;
  const image = operation === 'delete' ? 'before' : 'after';
  const row = operation === 'truncate' ? {} : requireRow(message[image], 'Debezium', image);
  const before = operation === 'update' && isRow(message.before) ? message.before : undefined;
  const unavailable = removeUnavailable(row);
  const fillers = operation === 'delete' && mayLogOnlyKey(message) ? fillersOf(row, fields) : undefined;
  applySchema(fields, row, hasTimeZone);
  if (before) {
    removeUnavailable(before);
    applySchema(fields, before, hasTimeZone);
  }
  const change: ChangeInfo = {
    operation,
    table: textOf(source.table) ?? textOf(source.collection) ?? '',
    database: textOf(source.schema) ?? textOf(source.db),
    before,
  };
  const ownFillers = fillers?.filter((field) => !added?.includes(field));
  return { row, change, details: new DebeziumDetails(message, change, row, unavailable, ownFillers) };
}

function mayLogOnlyKey({ source, added }: DebeziumMessage): boolean {
  if (source.connector !== undefined) return /postgres|yugabyte/.test(String(source.connector));
  return source.lsn !== undefined || (added !== undefined && source.file === undefined);
}
