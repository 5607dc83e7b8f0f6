import { isRow } from '../decode/fields.ts';
import type { Row } from '../options/types.ts';

interface Envelope {
  readonly name: string;
  readonly matches: (message: Row) => boolean;
  /** The format that reads it. */
  readonly format?: string;
  readonly advice?: string;
}

const has = (value: unknown, ...fields: string[]) => isRow(value) && fields.every((field) => field in value);

const isMongoConnector = ({ source }: Row) =>
  isRow(source) && (source.connector === 'mongodb' || has(source, 'collection', 'ord'));

const ENVELOPES: readonly Envelope[] = [
  {
    name: 'a CloudEvents message',
    matches: (message) => has(message, 'specversion', 'type'),
    advice: 'Have Debezium use its JSON converter, or read',
  },
  {
    name: "a change from Debezium's MongoDB connector",
    matches: isMongoConnector,
    advice: 'Flatten it with ExtractNewDocumentState and add.fields=op, or read',
  },
  { name: 'a MongoDB change event', matches: (message) => has(message, 'operationType', 'ns') },
  { name: 'a Canal message', matches: (message) => has(message, 'isDdl', 'type') || has(message, 'pkNames', 'data') },
  { name: 'a GoldenGate message', matches: (message) => has(message, 'op_type', 'op_ts') },
  {
    name: 'a wal2json message',
    matches: (message) =>
      has(message, 'action', 'schema', 'table') || (Array.isArray(message.change) && has(message.change[0], 'kind')),
  },
  { name: 'a Debezium change', format: 'debezium', matches: (message) => has(message, 'op', 'source') },
  {
    name: 'a flattened Debezium row',
    format: 'debezium',
    matches: (message) => '__op' in message || '__deleted' in message,
  },
  { name: 'a DMS record', format: 'dms', matches: (message) => has(message.metadata, 'record-type') },
  { name: 'a DynamoDB change', format: 'dynamodb', matches: (message) => has(message, 'eventName', 'dynamodb') },
  { name: 'a Maxwell change', format: 'maxwell', matches: (message) => has(message, 'database', 'type', 'ts') },
];

/** The reason for a message that `format` could not read, if it is in the envelope of some other known tool. */
export function otherEnvelope(message: unknown, format: string): string | undefined {
  const inner = isRow(message) && isRow(message.payload) ? [message, message.payload] : [message];
  const found = ENVELOPES.find(({ matches }) => inner.some((each) => isRow(each) && matches(each)));
  if (!found || found.format === format) return undefined;
  if (found.format) return `This is ${found.name}, and "format" is ${format}. Set it to ${found.format}.`;
  return `This is ${found.name}, which is not supported. ${found.advice ?? 'Read'} it with "format" json and a "map".`;
}
