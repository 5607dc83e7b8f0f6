import { isSet } from 'node:util/types';
import { show } from '../base/errors.ts';
import type { Column } from '../database/column.ts';
import { quoteText } from '../database/sql.ts';
import type { Codec, CodecSettings } from './codec.ts';
import { bad, isNumeric, orNull, same, UNSURE } from './input.ts';

const MEMBER = /'((?:[^'\\]|''|\\.)*)'/gs;
const UNESCAPED: Readonly<Record<string, string>> = { n: '\n', r: '\r', 0: '\0' };
const ASTRAL = /[\u{10000}-\u{10ffff}]/gu;
const SHOWN_MEMBERS = 8;

/** The members of an ENUM or SET. A number is a member's name, never its position. */
class Members {
  readonly names: readonly string[];
  /** The server describes a column in utf8mb3, where a `?` may stand for an emoji. */
  readonly exact: boolean;
  readonly #named: ReadonlySet<string>;
  readonly #byLowerCase = new Map<string, string | undefined>();

  constructor({ columnType, collation }: Column) {
    this.names = Array.from(columnType.matchAll(MEMBER), ([, name = '']) =>
      name.replace(/''|\\(.)/gs, (_, escaped = "'") => UNESCAPED[escaped] ?? escaped),
    );
    this.exact = !this.names.some((name) => name.includes('?'));
    this.#named = new Set(this.names);
    for (const name of collation?.endsWith('_ci') ? this.names : []) {
      const lower = name.toLowerCase();
      this.#byLowerCase.set(lower, this.#byLowerCase.has(lower) ? undefined : name);
    }
  }

  find(value: unknown): string {
    if (typeof value === 'string' || typeof value === 'boolean' || isNumeric(value)) {
      const text = String(value);
      if (this.#named.has(text)) return text;
      const trimmed = text.trim();
      const name = this.#named.has(trimmed) ? trimmed : this.#byLowerCase.get(trimmed.toLowerCase());
      if (name !== undefined) return name;
      if (['?', '????'].some((mask) => this.#named.has(text.replace(ASTRAL, mask)))) return text;
    }
    const shown = this.names.slice(0, SHOWN_MEMBERS).map(show).join(', ');
    throw bad(value, `is not one of ${shown}${this.names.length > SHOWN_MEMBERS ? ', ...' : ''}`);
  }
}

function codecOf({ exact }: Members, encode: Codec['encode']): Codec {
  return exact ? { ...UNSURE, encode, certain: true, keyClass: same } : { ...UNSURE, encode };
}

export function enumCodec(column: Column, settings: CodecSettings): Codec {
  const members = new Members(column);
  const encode = orNull(settings.emptyIsNull, (value) => quoteText(members.find(value)));
  return codecOf(members, encode);
}

export function setCodec(column: Column, settings: CodecSettings): Codec {
  const members = new Members(column);
  const listOf = (value: unknown): unknown[] => {
    if (typeof value === 'string') return value === '' ? [] : value.split(',');
    return Array.isArray(value) || isSet(value) ? [...value] : [value];
  };
  const encode = orNull(settings.emptyIsNull, (value) => {
    const chosen = new Set(listOf(value).map((each) => members.find(each)));
    // In the column's own order, which is the only one that finds the row again.
    return quoteText([...chosen].sort((a, b) => members.names.indexOf(a) - members.names.indexOf(b)).join());
  });
  return codecOf(members, encode);
}
