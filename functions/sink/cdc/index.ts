import type { RecordDecoder } from '../decode/item.ts';
import type { TextFormat } from '../decode/items.ts';
import type { DecoderOptions } from '../decode/record-decoder.ts';
import type { SourceRules } from '../rows/output.ts';
import type { PlacedItem } from '../rows/to-changes.ts';
import type { StreamRecord } from '../stream/batch.ts';
import { codecFor } from '../values/codec-for.ts';
import { debeziumCodec } from './debezium/codec.ts';
import { debeziumParser } from './debezium/parser.ts';
import { debeziumReader } from './debezium/reader.ts';
import { readDms } from './dms.ts';
import { readDynamoDb } from './dynamodb.ts';
import { ChangeFollower } from './follower.ts';
import { afterKeyChange, KeyChangePairing } from './key-change.ts';
import { maxwellCodec, readMaxwell } from './maxwell.ts';
import { changeMessages } from './messages.ts';

/** All that the rest of the library knows about a format whose items are changes to the rows of a source database. */
export interface ChangeFormat extends SourceRules {
  readonly read: TextFormat;
  /** A stage that hands items on to `next`, and gives the two halves of a key change as one item. */
  pair(next: (placed: PlacedItem) => boolean): KeyChangePairing;
  /** The first place from `end` on at which a transaction that begins at `start` can end without splitting a key change. */
  endFrom(decode: RecordDecoder, records: readonly StreamRecord[], start: number, end: number): number;
}

/** Undefined if the sink's format is not one of changes. */
export function changeFormatOf({ format, values }: DecoderOptions): ChangeFormat | undefined {
  switch (format) {
    case 'debezium':
      return changeFormat(changeMessages(format, debeziumReader(values), debeziumParser()), debeziumCodec);
    case 'maxwell':
      return changeFormat(changeMessages(format, readMaxwell), maxwellCodec);
    case 'dms':
      return changeFormat(changeMessages(format, readDms), codecFor);
    case 'dynamodb':
      return changeFormat(changeMessages(format, readDynamoDb), codecFor);
    default:
      return undefined;
  }
}

function changeFormat(read: TextFormat, codecFor: SourceRules['codecFor']): ChangeFormat {
  return {
    read,
    codecFor,
    follow: (output) => new ChangeFollower(output),
    pair: (next) => new KeyChangePairing(next),
    endFrom: afterKeyChange,
  };
}
