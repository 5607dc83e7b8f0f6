import { show } from '../base/errors.ts';
import { isRow, setField, textOf } from '../decode/fields.ts';
import { exactValue } from '../json/number.ts';
import type { ChangeInfo, Row } from '../options/types.ts';
import { BadValue } from '../values/codec.ts';
import { unitOf } from '../values/epoch.ts';
import { strictBase64 } from './debezium/numbers.ts';
import { convertField, type RowChange, requireRow, unknownOperation } from './messages.ts';
import { isoFromEpoch, isoFromText } from './time-text.ts';

const OPERATIONS = new Map<string, ChangeInfo['operation']>([
  ['INSERT', 'insert'],
  ['MODIFY', 'update'],
  ['REMOVE', 'delete'],
]);

const NUMBER = /^(?:\+|(-))?(?=\.?\d)(\d*)(?:\.(\d*))?([eE][+-]?\d+)?$/;

export function readDynamoDb(message: unknown): RowChange {
  if (!isRow(message) || typeof message.eventName !== 'string' || !isRow(message.dynamodb)) {
    throw new BadValue('Not a DynamoDB change: it needs "eventName" and "dynamodb". Check "format".');
  }
  const operation = OPERATIONS.get(message.eventName);
  if (!operation) throw unknownOperation('DynamoDB', message.eventName);
  const { Keys, NewImage, OldImage, ApproximateCreationDateTime: created } = message.dynamodb;
  const image = (value: unknown, name: string) => unmarshalItem(requireRow(value, 'DynamoDB', name));

  const row = operation === 'delete' ? image(OldImage ?? Keys, 'Keys') : image(NewImage, 'NewImage');
  const before = operation === 'update' && isRow(OldImage) ? unmarshalItem(OldImage) : undefined;
  // NewImage is the whole item, so what it lacks was removed, whereas an absent field would leave the column as it is.
  const removed = Object.keys(before ?? {}).filter((name) => !Object.hasOwn(row, name));
  for (const name of removed) setField(row, name, null);
  // Kinesis gets milliseconds or microseconds, as the table is set. What is relayed from DynamoDB Streams has seconds.
  const time = isoFromEpoch(created, unitOf(Number(created)) ?? 'ms') ?? isoFromText(created);
  const change: ChangeInfo = { operation, table: textOf(message.tableName) ?? '', before, time };
  return { row, change, details: { optional: removed.length > 0 ? removed : undefined } };
}

function unmarshalItem(attributes: Row): Row {
  const row: Row = {};
  for (const name of Object.keys(attributes)) setField(row, name, convertField(name, attributes[name], unmarshal));
  return row;
}

function unmarshal(attribute: unknown): unknown {
  const [entry, ...others] = isRow(attribute) ? Object.entries(attribute) : [];
  if (!entry || others.length > 0) throw new BadValue('not a DynamoDB attribute with one type');
  return typed(...entry);
}

function typed(type: string, value: unknown): unknown {
  if (typeof value === 'string') {
    if (type === 'S') return value;
    if (type === 'N') return number(value);
    // DynamoDB encodes binary attributes twice on their way to Kinesis.
    if (type === 'B') return strictBase64(strictBase64(value).toString('latin1'));
  } else if (typeof value === 'boolean') {
    if (type === 'BOOL') return value;
    if (type === 'NULL') return null;
  } else if (Array.isArray(value)) {
    if (type === 'L') return value.map(unmarshal);
    if (type === 'SS' || type === 'NS' || type === 'BS') return value.map((member) => typed(type.charAt(0), member));
  } else if (type === 'M' && isRow(value)) return unmarshalItem(value);
  throw new BadValue(`not a valid DynamoDB attribute of type ${show(type)}`);
}

/** DynamoDB also takes numbers that JSON does not, such as +1, 007 and .5. */
function number(text: string): unknown {
  const parts = NUMBER.exec(text);
  if (!parts) throw new BadValue(`${show(text)} is not a number`);
  const [, sign = '', whole = '', fraction, exponent = ''] = parts;
  return exactValue(`${sign}${whole.replace(/^0+/, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`);
}
