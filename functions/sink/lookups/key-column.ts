import { isDate } from 'node:util/types';
import mysql, { type FieldPacket } from 'mysql2';
import { isUtf8 } from '../base/builtins.ts';
import type { Column } from '../database/column.ts';
import { quoteText } from '../database/sql.ts';
import { BadValue } from '../values/codec.ts';
import { codecFor } from '../values/codec-for.ts';
import { trimPadding } from '../values/collation.ts';
import { bytesOf } from '../values/input.ts';
import type { Key } from './key.ts';

const BINARY_CHARSET = 63;
/** No index key is longer, so a longer one has no row. */
const LONGEST_KEY = 3072;

/** A key as the query gets it. */
export interface KeyLiteral {
  readonly sql: string;
  /** What `KeyColumn.matchOf` gives for the key's row. */
  readonly match: string;
}

/** Reads keys as values of the key column's type, so that the server never has to convert one. */
export interface KeyColumn {
  /** The collation may take different texts as equal, which only the server can tell. */
  readonly isText: boolean;
  /** Undefined for a key that no value of the column equals, such as `7abc` for a number. */
  literalOf(key: Key): KeyLiteral | undefined;
  matchOf(stored: unknown): string | undefined;
}

export function keyColumnFor(field: FieldPacket): KeyColumn {
  const columnType = typeOf(field);
  return columnType ? typedColumn(columnType) : textColumn(field.columnType === mysql.Types.STRING);
}

/** A type that holds every value of the field, or undefined for text. */
function typeOf({ columnType, columnLength, decimals, characterSet }: FieldPacket): string | undefined {
  const { Types } = mysql;
  const is = (...types: number[]) => types.includes(columnType as number);
  if (is(Types.TINY, Types.SHORT, Types.INT24, Types.LONG, Types.LONGLONG, Types.YEAR)) return 'decimal(20,0)';
  if (is(Types.DECIMAL, Types.NEWDECIMAL)) return `decimal(65,${decimals})`;
  if (is(Types.FLOAT)) return 'float';
  if (is(Types.DOUBLE)) return 'double';
  if (is(Types.DATE, Types.NEWDATE, Types.DATETIME, Types.TIMESTAMP)) return 'datetime(6)';
  if (is(Types.TIME)) return 'time(6)';
  if (is(Types.BIT)) return `bit(${columnLength})`;
  if (characterSet !== BINARY_CHARSET || is(Types.JSON, Types.NULL)) return undefined;
  return `${is(Types.STRING) ? 'binary' : 'varbinary'}(${columnLength})`;
}

function textColumn(dropsPadding: boolean): KeyColumn {
  const unpadded = (text: string) => (dropsPadding ? trimPadding(text) : text);
  return {
    isText: true,
    literalOf({ given, text }) {
      const bytes = bytesOf(given);
      if (bytes && !isUtf8(bytes)) return undefined;
      const match = unpadded(bytes ? bytes.toString() : text);
      return match.length <= LONGEST_KEY && match.isWellFormed() ? { sql: quoteText(match), match } : undefined;
    },
    matchOf: (stored) => (stored === null ? undefined : String(stored)),
  };
}

function typedColumn(columnType: string): KeyColumn {
  const [dataType = '', size] = columnType.split(/[()]/);
  const column = { name: '', dataType, columnType, collation: null } as Column;
  // 1.5 is not the key 2.
  const codec = codecFor(column, { emptyIsNull: false, exact: true });
  const read = (value: unknown): KeyLiteral | undefined => {
    try {
      const sql = codec.encode(value);
      const match = codec.keyClass(sql) as string;
      // The driver gives times as Dates, which lack the last three of their six places.
      return { sql, match: dataType === 'datetime' ? match.slice(0, -3) : match };
    } catch (error) {
      if (error instanceof BadValue) return undefined;
      throw error;
    }
  };
  return {
    isText: false,
    literalOf({ given, text }) {
      if (text.length > 2 * LONGEST_KEY) return undefined;
      if (isDate(given) || bytesOf(given) || (dataType === 'bit' && typeof given !== 'object')) return read(given);
      return read((dataType === 'binary' && wholeHex(text, Number(size))) || text);
    },
    matchOf: (stored) => read(stored)?.match,
  };
}

/** A UUID or a digest in hex. As text it would be too long for the column, so it cannot mean anything else. */
function wholeHex(text: string, size: number): Buffer | undefined {
  const digits = text.replaceAll('-', '');
  return digits.length === 2 * size && /^[\da-f]+$/i.test(digits) ? Buffer.from(digits, 'hex') : undefined;
}
