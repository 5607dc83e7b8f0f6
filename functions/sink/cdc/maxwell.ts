import type { Column } from '../database/column.ts';
import { isRow, textOf } from '../decode/fields.ts';
import type { ChangeInfo, Row } from '../options/types.ts';
import { BadValue, type Codec, type CodecSettings } from '../values/codec.ts';
import { codecFor } from '../values/codec-for.ts';
import { unitOf } from '../values/epoch.ts';
import { type RowChange, requireRow, unknownOperation } from './messages.ts';
import { BEFORE_THE_LOG, binlogNumber, positionOf } from './position.ts';
import { isoFromEpoch } from './time-text.ts';
import { BINARY_TYPE, type Translate, wrapCodec } from './translate.ts';

const OPERATIONS = new Map<string, ChangeInfo['operation']>([
  ['insert', 'insert'],
  ['bootstrap-insert', 'insert'],
  ['update', 'update'],
  ['delete', 'delete'],
]);

const CONTROL = /^(?:bootstrap-(?:start|complete)|(?:database|table)-(?:create|alter|drop)|heartbeat)$/;
const ZONELESS = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d+)?$/;
/** A transaction's last row has `commit` in place of `xoffset`. */
const LAST_ROW = 999_999_999_999;

export function readMaxwell(message: unknown): RowChange | undefined {
  if (message === null) return undefined;
  if (!isRow(message) || typeof message.type !== 'string' || !('database' in message || 'table' in message)) {
    throw new BadValue('Not a Maxwell change: it needs "type" and "table". Check "format".');
  }
  if (CONTROL.test(message.type)) return undefined;
  const operation = OPERATIONS.get(message.type);
  if (!operation) throw unknownOperation('Maxwell', message.type);
  const row = requireRow(message.data, 'Maxwell', 'data');
  const snapshot = message.type === 'bootstrap-insert';
  const change: ChangeInfo = {
    operation,
    table: textOf(message.table) ?? '',
    database: textOf(message.database),
    // `old` has only the columns that changed.
    before: operation === 'update' ? { ...row, ...(isRow(message.old) ? message.old : {}) } : undefined,
    time: isoFromEpoch(message.ts, unitOf(Number(message.ts)) ?? 's'),
    position: positionIn(message) ?? (snapshot ? BEFORE_THE_LOG : undefined),
  };
  return { row, change, details: { snapshot, position: change.position } };
}

/** Needs `output_binlog_position`. `ts` and `xid` are no substitute: both date from before the commit. */
function positionIn({ position, xoffset, commit }: Row): string | undefined {
  const [, file, offset] = /^(.*):(\d+)$/.exec(textOf(position) ?? '') ?? [];
  return positionOf(binlogNumber(file), offset, xoffset ?? (commit === true ? LAST_ROW : 0));
}

/** Maxwell prints a TIMESTAMP in UTC, without saying so. */
const timestamp: Translate = (value) => (typeof value === 'string' && ZONELESS.test(value) ? `${value}Z` : value);

const binary: Translate = (value, origin) =>
  typeof value === 'string' && value === origin?.position ? Buffer.from(value) : value;

export function maxwellCodec(column: Column, settings: CodecSettings): Codec {
  const codec = codecFor(column, { ...settings, binary: settings.binary ?? 'base64' });
  const translate = column.dataType === 'timestamp' ? timestamp : BINARY_TYPE.test(column.dataType) && binary;
  return translate ? wrapCodec(codec, (encode) => (value, origin) => encode(translate(value, origin))) : codec;
}
