// Ways to read a field's values as numbers or as times. A reading drops out at the first value that it cannot read.

import type { ValueSpelling } from '../../../functions/sink/entries/options.ts';
import { BadValue, codecFor, parseDigits } from '../../../functions/sink/entries/values.ts';

/** Leading zeros and a plus sign are left out, as they mark codes and phone numbers, which are text. */
const PLAIN = /^-?(?:0|[1-9]\d*)(?:\.\d+(?:e\d+)?)?(?:e[+-]\d+)?$/i;
const COMMA_GROUPS = /^-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d+)?$/;
const DECIMAL_COMMA = /^-?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?$/;
const MAX_BIGINT = String(2n ** 63n - 1n);
const ZONED = /(?:\dZ|:\d\d(?:[.,]\d+)? ?[+-]\d\d|GMT|UTC)/i;

export class NumberReading {
  fits = true;
  wholeDigits = 0;
  places = 0;
  exceedsBigint = false;
  /** Some value is written with a fraction or an exponent, even if that is `.0`. */
  hasFraction = false;
  /** Some value has more digits than a DOUBLE keeps. */
  needsExact = false;
  /** Every value is written with two decimal places, as money is. */
  hasCents = true;
  hasComma = false;
  hasPoint = false;
  readonly format: ValueSpelling;
  readonly #pattern: RegExp;

  private constructor(pattern: RegExp, format: ValueSpelling) {
    this.#pattern = pattern;
    this.format = format;
  }

  static all() {
    return {
      plain: new NumberReading(PLAIN, {}),
      commaGroups: new NumberReading(COMMA_GROUPS, { thousandsSeparator: ',' }),
      decimalComma: new NumberReading(DECIMAL_COMMA, { decimalSeparator: ',', thousandsSeparator: '.' }),
    };
  }

  /** `isText` is false for the digits of a JSON number, which the sink's separators do not apply to. */
  add(given: string, isText: boolean): void {
    this.fits &&= !isText || this.#pattern.test(given);
    if (!this.fits) return;
    const { thousandsSeparator } = this.format;
    const text = isText && thousandsSeparator ? given.replaceAll(thousandsSeparator, '').replace(',', '.') : given;
    const parts = parseDigits(text);
    this.fits = parts !== undefined;
    if (!parts) return;
    this.wholeDigits = Math.max(this.wholeDigits, parts.point);
    this.places = Math.max(this.places, parts.digits.length - parts.point);
    this.exceedsBigint ||=
      parts.point > MAX_BIGINT.length || (parts.point === MAX_BIGINT.length && parts.digits > MAX_BIGINT);
    this.hasFraction ||= /[.e]/i.test(text);
    this.needsExact ||= parseDigits(String(Number(text)))?.digits !== parts.digits;
    this.hasCents &&= isText && /\.\d\d$/.test(text);
    this.hasComma ||= isText && given.includes(',');
    this.hasPoint ||= isText && given.includes('.');
  }
}

/** Asks the sink's own codec whether a column of some type would take each value. */
export class CodecReading {
  fits = true;
  readonly format: ValueSpelling;
  readonly #encode: (value: unknown) => string;

  constructor(columnType: string, format: ValueSpelling = {}) {
    const column = { name: '', dataType: columnType.replace(/\(.*/, ''), columnType, collation: 'utf8mb4_bin' };
    const traits = { nullable: true, required: false, autoIncrement: false, generated: false };
    this.#encode = codecFor({ ...column, ...traits }, { ...format, emptyIsNull: false }).encode;
    this.format = format;
  }

  /** The value's SQL literal, while all values have fitted. */
  add(value: unknown): string | undefined {
    try {
      return this.fits ? this.#encode(value) : undefined;
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      this.fits = false;
      return undefined;
    }
  }
}

export class TimeReading extends CodecReading {
  hasClock = false;
  /** Some value has a time of day and no zone. */
  isLocal = false;

  constructor(dateOrder?: 'dmy' | 'mdy') {
    super('datetime(6)', dateOrder ? { dateOrder } : {});
  }

  override add(value: unknown): string | undefined {
    const literal = super.add(value);
    if (literal === undefined) return undefined;
    const isText = typeof value === 'string' && !/^\d{9,}(?:\.\d+)?$/.test(value);
    const hasClock = !isText || /:|\dT\d/i.test(value);
    this.hasClock ||= hasClock;
    this.isLocal ||= isText && hasClock && !ZONED.test(value);
    return literal;
  }
}
