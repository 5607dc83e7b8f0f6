import { ExactNumber } from '../base/exact-number.ts';
import type { Table } from '../database/table.ts';
import { bytesOf, type ValueItem } from '../decode/item.ts';
import type { Row } from '../options/types.ts';
import type { RowNotes, WantedColumn } from './notes.ts';

const MAX_COLUMNS = 200;
/** A table that refused this many columns is asked for no more, since each try is an ALTER and a new attempt. */
const MAX_REFUSALS = 20;
/** As text, so that a cold start does not build its classes. */
const NAME = String.raw`^[\p{L}_][\p{L}\p{N}_]{0,63}$`;
const ASTRAL = /[\u{10000}-\u{10ffff}]/u;
/** InnoDB's own columns. Some servers refuse these names only when they next rebuild the table. */
const RESERVED = /^(db_(row_id|trx_id|roll_ptr|mix_id)|fts_doc_id)$/i;
/** In JSON text: a string, with the number after it if it names one, or a number alone. */
const JSON_NUMBER = /"([^"\\]*(?:\\.[^"\\]*)*)"(?:\s*:\s*(-?\d[\d.eE+-]*))?|(-?\d[\d.eE+-]*)/g;

/** Each can hold the values of those before it. */
const NUMBER_TYPES = ['BIGINT', 'DOUBLE', 'DECIMAL(65,30)'];

/** Where a value came from. `field` is its name in the item, before `naming`. */
export interface Origin {
  readonly item: ValueItem;
  readonly field: string;
}

/** Chooses the columns that `unknownFields: 'add-column'` wants for one table. They are added between transactions. */
export class NewColumns {
  readonly #table: Table;
  readonly #refused: ReadonlyMap<string, string>;

  /** `refused` has the server's reasons for columns that it would not add, by lower-case name, a space and the type. */
  constructor(table: Table, refused: ReadonlyMap<string, string>) {
    this.#table = table;
    this.#refused = refused;
  }

  get refusesAll(): boolean {
    return this.#refused.size >= MAX_REFUSALS;
  }

  /** Returns why the field cannot have a column, if it cannot. */
  want({ wantedColumns }: RowNotes, name: string, value: unknown, origin: Origin): string | undefined {
    const key = name.toLowerCase();
    const wanted = wantedColumns.get(this.#table) ?? new Map<string, WantedColumn>();
    const earlier = wanted.get(key);
    const declared = declaredType(value, origin);
    if (earlier?.declared && !declared) return undefined;
    const type = declared ?? guessType(value, earlier?.type, origin);
    const refusal = this.#refused.get(`${key} ${type}`) ?? (earlier ? undefined : this.#refusalOf(name, wanted.size));
    if (refusal) return refusal;
    wanted.set(key, { name: earlier?.name ?? name, type, declared: declared !== undefined });
    wantedColumns.set(this.#table, wanted);
    return undefined;
  }

  #refusalOf(name: string, wanted: number): string | undefined {
    if (!new RegExp(NAME, 'u').test(name) || ASTRAL.test(name))
      return 'a new column is named by up to 64 letters, digits and _';
    if (RESERVED.test(name)) return 'InnoDB reserves that name';
    if (this.#table.columns.length + wanted >= MAX_COLUMNS) {
      return `no table is grown past ${MAX_COLUMNS} columns`;
    }
    if (this.#table.columns.some((column) => column.name.toLowerCase() === name.toLowerCase()))
      return 'another field, which differs only in letter case, fills that column';
    return this.refusesAll ? `the server refused ${MAX_REFUSALS} other new columns in this batch` : undefined;
  }
}

/** The record's schema does not describe a value that `map` put in the field's place. */
function declaredType(value: unknown, { item, field }: Origin): string | undefined {
  const type = item.details?.columnType?.(field);
  return type !== undefined && Object.is((item.value as Row | null)?.[field], value) ? type : undefined;
}

function guessType(value: unknown, earlier: string | undefined, origin: Origin): string {
  const type = wider(typeFor(value), earlier ?? typeFor(value));
  return type === 'BIGINT' && isWrittenAsFraction(value, origin) ? 'DOUBLE' : type;
}

function typeFor(value: unknown): string {
  if (typeof value === 'string') return 'MEDIUMTEXT';
  if (typeof value === 'boolean') return 'BOOLEAN';
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'BIGINT' : 'DOUBLE';
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'BIGINT' : 'DECIMAL(65,30)';
  if (value instanceof ExactNumber) return 'DECIMAL(65,30)';
  if (ArrayBuffer.isView(value)) return 'LONGBLOB';
  return Object.prototype.toString.call(value) === '[object Date]' ? 'DATETIME(6)' : 'JSON';
}

function wider(a: string, b: string): string {
  if (a === b) return a;
  const ranks = [a, b].map((type) => NUMBER_TYPES.indexOf(type));
  return ranks.includes(-1) ? 'MEDIUMTEXT' : (NUMBER_TYPES[Math.max(...ranks)] as string);
}

/**
 * Whether the item's JSON has this whole number as `20.0` or `2e1`, which parsing forgets. Its producer then has a
 * fraction in mind, and the next item may bring 20.5. A field that was renamed is found by its value.
 */
function isWrittenAsFraction(value: unknown, { item, field }: Origin): boolean {
  const text = typeof item.source === 'string' ? item.source : bytesOf(item.source).toString();
  if (!/\d(\.0|[eE]|\.\d+[eE])/.test(text) || !/^\s*[{[]/.test(text)) return false;
  const equal = [...text.matchAll(JSON_NUMBER)]
    .map(([, name, named, alone]) => ({ name, digits: named ?? alone ?? 'none' }))
    .filter(({ digits }) => Number(digits) === value);
  const own = equal.filter(({ name }) => name === field);
  return (own.length > 0 ? own : equal).some(({ digits }) => /[.eE]/.test(digits));
}
