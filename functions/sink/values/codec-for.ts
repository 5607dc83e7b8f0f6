import type { Column } from '../database/column.ts';
import { quoteBytes } from '../database/sql.ts';
import { inetCodec, uuidCodec } from './address.ts';
import { binaryCodec } from './binary.ts';
import { bitCodec } from './bit.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { dateCodec, dateTimeCodec } from './date-time.ts';
import { decimalCodec } from './decimal.ts';
import { floatCodec } from './float.ts';
import { bytesOf, orNull, UNSURE } from './input.ts';
import { integerCodec, yearCodec } from './integer.ts';
import { jsonCodec } from './json.ts';
import { enumCodec, setCodec } from './members.ts';
import { spatialCodec } from './spatial/codec.ts';
import { KINDS } from './spatial/geometry.ts';
import { textCodec } from './text.ts';
import { timeCodec } from './time.ts';
import { vectorCodec } from './vector.ts';

type Family = (column: Column, settings: CodecSettings) => Codec;

const FAMILIES: readonly (readonly [dataTypes: string, family: Family])[] = [
  ['tinyint smallint mediumint int bigint', integerCodec],
  ['char varchar tinytext text mediumtext longtext', textCodec],
  ['datetime timestamp', dateTimeCodec],
  ['decimal', decimalCodec],
  ['float double', floatCodec],
  ['date', dateCodec],
  ['time', timeCodec],
  ['year', yearCodec],
  ['json', jsonCodec],
  ['enum', enumCodec],
  ['set', setCodec],
  ['bit', bitCodec],
  ['binary varbinary tinyblob blob mediumblob longblob', binaryCodec],
  ['vector', vectorCodec],
  ['uuid', uuidCodec],
  ['inet4 inet6', inetCodec],
  [`geometry geomcollection ${KINDS.join(' ')}`, spatialCodec],
];

export function codecFor(column: Column, settings: CodecSettings): Codec {
  const [, family = otherCodec] = FAMILIES.find(([dataTypes]) => dataTypes.split(' ').includes(column.dataType)) ?? [];
  return family(column, settings);
}

/** A type unknown here gets bytes or text, for the server to judge. */
function otherCodec(column: Column, settings: CodecSettings): Codec {
  const quote = textCodec(column).encode;
  const encode = orNull(settings.emptyIsNull, (value) => {
    const bytes = bytesOf(value);
    return bytes ? quoteBytes(bytes) : quote(value);
  });
  return { ...UNSURE, encode };
}
