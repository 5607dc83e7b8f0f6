import { QUOTE } from './scan.ts';

const MAX_FIELDS = 200;
const LONGEST_NAME = 64;
/** Making a pattern costs as much as parsing some hundred records, so a run of misses must come first. */
const FIRST_PATIENCE = 200;
const MAX_PATIENCE = 50_000;

/** The content of a string with no escape. */
const CONTENT = String.raw`[^"\\\0-\x1f]*`;
/** A word, or a number with few enough digits for a double. */
const UNQUOTED = String.raw`-?(?:0|[1-9]\d{0,14})|-?(?![\d.]{16})(?:0|[1-9]\d*)\.\d+|true|false|null`;
/** Each has one group. Where a string is expected the group leaves out its quotes, which saves making a second string. */
const STRING_OR_NULL = `(?:"(${CONTENT})"|null)`;
const ANY_VALUE = `(${UNQUOTED}|"${CONTENT}")`;
const NEEDS_ESCAPE = /["\\]|[^ -\ud7ff\ue000-\uffff]/;

/**
 * Most streams repeat one flat object with other values. This learns its names, and then reads the values with one
 * regular expression, in a third of the time that `JSON.parse` takes. Any other text is left to the real parser.
 */
export class FlatReader {
  fields: readonly string[] = [];
  #pattern: RegExp | undefined;
  #isString: readonly boolean[] = [];
  #misses = 0;
  #patience = FIRST_PATIENCE;

  /** A value for each of `fields`, or undefined if the text is anything else. */
  read(text: string): unknown[] | undefined {
    const match = this.#pattern?.exec(text);
    if (!match) return undefined;
    this.#misses = 0;
    const isString = this.#isString;
    const values: unknown[] = match;
    for (let at = 0; at < isString.length; at++) {
      const group = match[at + 1];
      values[at] = isString[at] ? (group ?? null) : toValue(group as string);
    }
    values.pop();
    return values;
  }

  /** Takes note of a text that `read` did not know, with the object that it holds. */
  missed(text: string, object: object): void {
    if (++this.#misses < this.#patience) return;
    this.#misses = 0;
    this.#patience = Math.min(2 * this.#patience, MAX_PATIENCE);
    const fields = Object.keys(object);
    this.#isString = Object.values(object).map((value) => typeof value === 'string');
    const pattern = patternFor(fields, this.#isString);
    this.#pattern = pattern?.test(text) ? pattern : undefined;
    this.fields = fields;
  }
}

function patternFor(fields: readonly string[], isString: readonly boolean[]): RegExp | undefined {
  if (fields.length > MAX_FIELDS || fields.some((name) => name.length > LONGEST_NAME || NEEDS_ESCAPE.test(name))) {
    return undefined;
  }
  const members = fields.map(
    (name, at) => `"${name.replace(/[$()*+.?[\]^{|}]/g, '\\$&')}": ?${isString[at] ? STRING_OR_NULL : ANY_VALUE}`,
  );
  return new RegExp(String.raw`^\{${members.join(', ?')}\}\r?\n?$`);
}

function toValue(text: string): string | number | boolean | null {
  const first = text.charCodeAt(0);
  if (first === QUOTE) return text.slice(1, -1);
  if (first <= 0x39) return +text;
  return text === 'null' ? null : text === 'true';
}
