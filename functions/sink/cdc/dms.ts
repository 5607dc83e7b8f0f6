import { isRow, setField, textOf } from '../decode/fields.ts';
import type { ChangeInfo, Row } from '../options/types.ts';
import { BadValue } from '../values/codec.ts';
import { type RowChange, requireRow, unknownOperation } from './messages.ts';
import { BEFORE_THE_LOG, binlogNumber, numbersIn, positionOf } from './position.ts';
import { isoFromText } from './time-text.ts';

const OPERATIONS = new Map<string, ChangeInfo['operation']>([
  ['load', 'insert'],
  ['insert', 'insert'],
  ['update', 'update'],
  ['delete', 'delete'],
  ['truncate', 'truncate'],
  ['truncate-table', 'truncate'],
]);

const BEFORE_PREFIX = 'BI_';
const BEFORE_FIELD = 'before-image';

export function readDms(message: unknown): RowChange | undefined {
  const metadata = isRow(message) && isRow(message.metadata) ? message.metadata : {};
  const stated = textOf(metadata.operation);
  const operation = OPERATIONS.get(stated ?? '');
  if (metadata['record-type'] === 'control' && operation !== 'truncate') return undefined;
  if (!isRow(message) || !stated) {
    throw new BadValue('Not a DMS record: it has no "metadata.operation". Check "format".');
  }
  if (!operation) throw unknownOperation('DMS', stated);

  const data = operation === 'truncate' ? {} : requireRow(message.data, 'DMS', 'data');
  const image = beforeImage(message);
  const isUpdate = operation === 'update';
  const forTable = (hasColumn: (name: string) => boolean) => {
    const { value, before } = separate(data, image, isUpdate, hasColumn);
    return { value, before: isUpdate ? before : undefined };
  };
  const { value: row, before } = forTable(() => false);
  const snapshot = stated === 'load';
  const change: ChangeInfo = {
    operation,
    table: textOf(metadata['table-name']) ?? '',
    database: textOf(metadata['schema-name']),
    before,
    time: isoFromText(metadata['commit-timestamp']) ?? isoFromText(metadata.timestamp),
    position: snapshot ? BEFORE_THE_LOG : positionIn(metadata),
  };
  // With IncludeNullAndEmpty, a delete from a source that logs only the key has NULL in the other columns.
  const fillers = operation === 'delete' ? Object.keys(row).filter((field) => (row[field] ?? '') === '') : undefined;
  const isUnclear = Object.keys(data).some((name) => name.startsWith(BEFORE_PREFIX) && !Object.hasOwn(row, name));
  return { row, change, details: { snapshot, fillers, forTable: isUnclear ? forTable : undefined } };
}

/**
 * Parts `data` into the row and its before image. `BI_x` is the old value of `x`, unless the table has such a column.
 * Outside an update there is no old value, so only a null or a copy of `x` can be one.
 */
function separate(data: Row, image: Row | undefined, isUpdate: boolean, hasColumn: (name: string) => boolean) {
  const value: Row = {};
  let before = image && { ...image };
  for (const [name, field] of Object.entries(data)) {
    const column = name.slice(BEFORE_PREFIX.length);
    const mayBeOld = isUpdate || field === null || field === data[column];
    if (name.startsWith(BEFORE_PREFIX) && mayBeOld && !hasColumn(name)) {
      before ??= {};
      setField(before, column, field);
    } else if (name === BEFORE_FIELD && isRow(field)) before = { ...before, ...field };
    else setField(value, name, field);
  }
  return { value, before };
}

/** The task's settings choose the field's name, and it is the only other object in a data record. */
function beforeImage(message: Row): Row | undefined {
  if (isRow(message[BEFORE_FIELD])) return message[BEFORE_FIELD];
  const others = Object.keys(message).filter((name) => name !== 'data' && name !== 'metadata' && isRow(message[name]));
  return others.length === 1 ? (message[others[0] as string] as Row) : undefined;
}

/** Needs `IncludeTransactionDetails`. `stream-position` is the source's own address; MySQL's starts with a file's name. */
function positionIn(metadata: Row): string | undefined {
  const address = textOf(metadata['stream-position']);
  if (!address) return undefined;
  const [file, offset] = address.split(':');
  const record = metadata['transaction-record-id'] ?? 0;
  return positionOf(...numbersIn(address), record) ?? positionOf(binlogNumber(file), offset, record);
}
