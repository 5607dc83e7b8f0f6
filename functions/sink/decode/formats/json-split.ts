import { parseExact } from '../../json/parse.ts';
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, closingQuote, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../json/scan.ts';
import { checkItemCount } from '../limits.ts';
import { isLineBreak, lineEnd, lineStart, skipSpace } from '../lines.ts';

/** The text of one item, not yet parsed. */
interface Piece {
  readonly text: string;
  readonly inArray: boolean;
}

const BACKSLASH = 0x5c;
const SCALAR = /^(?:".*"|-?\d[\d.eE+-]*|true|false|null)\s*$/;
const LINE_THAT_OPENS = /[\r\n][{[]/;

/** Finds the top-level values and the elements of top-level arrays by their brackets, and goes on after a broken one. */
export function splitJson(text: string): Piece[] {
  const pieces: Piece[] = [];
  const failures = { upTo: 0, blockLimit: 0 };
  for (let start = skipSpace(text, 0); start < text.length; ) {
    const { end, isWhole } = valueEnd(text, start, failures);
    const value = text.slice(start, end);
    if (!(isWhole && value.charCodeAt(0) === OPEN_ARRAY && addElements(value, pieces))) {
      checkItemCount(pieces.push({ text: value.trimEnd(), inArray: false }));
    }
    start = isWhole ? skipGap(text, end) : skipSpace(text, end);
  }
  return pieces;
}

/** Where searches for a closing bracket have failed. They are not repeated there, which would take quadratic time. */
interface Failures {
  upTo: number;
  blockLimit: number;
}

function valueEnd(text: string, start: number, failures: Failures): { end: number; isWhole: boolean } {
  if (!opens(text, start)) return scalarEnd(text, start);
  const failedHere = start < failures.upTo;
  if (failedHere && start >= failures.blockLimit) failures.blockLimit = blockEnd(text, start);
  const { end, closed, multiline } = scanValue(text, start, failedHere ? failures.blockLimit : text.length);
  if (!closed || (multiline && swallowsLines(text.slice(start, end)))) {
    failures.upTo = Math.max(failures.upTo, end);
    return { end: Math.max(blockEnd(text, start), failures.blockLimit), isWhole: false };
  }
  return endsCleanly(text, end) ? { end, isWhole: true } : { end: lineEnd(text, end), isWhole: false };
}

/** Anything but an object or an array takes its line, without the NULs that end it. */
function scalarEnd(text: string, start: number): { end: number; isWhole: boolean } {
  const line = lineEnd(text, start);
  let end = line;
  while (end > start && text.charCodeAt(end - 1) === 0) end--;
  const isWhole = end < line && SCALAR.test(text.slice(start, end));
  return { end: isWhole ? end : line, isWhole };
}

/**
 * Skips the white space and NULs after a value. A C program sends the NUL that ends its string, or a whole buffer padded
 * with them. NULs right before anything but the next value are the start of something broken, and stay.
 */
function skipGap(text: string, from: number): number {
  let at = skipSpace(text, from);
  while (at < text.length && text.charCodeAt(at) === 0) {
    let end = at;
    while (text.charCodeAt(end) === 0) end++;
    const next = skipSpace(text, end);
    if (next === end && next < text.length && !opens(text, next)) break;
    at = next;
  }
  return at;
}

function opens(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code === OPEN_OBJECT || code === OPEN_ARRAY;
}

function scanValue(text: string, start: number, limit: number): { end: number; closed: boolean; multiline: boolean } {
  let depth = 0;
  let multiline = false;
  for (let at = start; at < limit; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      at = stringEnd(text, at, limit);
      if (at === limit || text.charCodeAt(at) !== QUOTE) return { end: at, closed: false, multiline };
    } else if (isLineBreak(code)) multiline = true;
    else if (code === OPEN_OBJECT || code === OPEN_ARRAY) depth++;
    else if ((code === CLOSE_OBJECT || code === CLOSE_ARRAY) && --depth === 0) {
      return { end: at + 1, closed: code === text.charCodeAt(start) + 2, multiline };
    }
  }
  return { end: limit, closed: false, multiline };
}

/** The position of a string's closing quote, or of the line break or limit that cuts it short. */
function stringEnd(text: string, open: number, limit: number): number {
  for (let at = open + 1; at < limit; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE || isLineBreak(code)) return at;
    if (code === BACKSLASH && !isLineBreak(text.charCodeAt(at + 1))) at++;
  }
  return limit;
}

/** Whether a value is really several lines: two broken ones can balance each other's brackets around good ones. */
function swallowsLines(value: string): boolean {
  if (value.charCodeAt(0) !== OPEN_OBJECT || !LINE_THAT_OPENS.test(value)) return false;
  try {
    parseExact(value);
    return false;
  } catch (error) {
    return !(error instanceof RangeError);
  }
}

/** Whether a value is followed by a line break, another value or nothing. The first half of `{"a":1},"b":2}` is not. */
function endsCleanly(text: string, end: number): boolean {
  const next = skipGap(text, end);
  return next === text.length || opens(text, next) || lineEnd(text, end) < next;
}

/** Where a broken value ends: with its line or, if it is pretty-printed, with the lines that belong to it. */
function blockEnd(text: string, start: number): number {
  const indent = start - lineStart(text, start);
  const isArray = text.charCodeAt(start) === OPEN_ARRAY;
  let end = lineEnd(text, start);
  for (let next = skipSpace(text, end); next < text.length; next = skipSpace(text, end)) {
    const nextEnd = lineEnd(text, next);
    const isListed = isArray && (text.endsWith('},', end) || text.endsWith('},', nextEnd));
    if (!isListed && next - lineStart(text, next) <= indent && !'"}]'.includes(text.charAt(next))) break;
    end = nextEnd;
  }
  return end;
}

/** Adds an array's elements to `pieces`. Adds nothing and gives false if a comma is out of place. */
function addElements(array: string, pieces: Piece[]): boolean {
  const before = pieces.length;
  const last = array.length - 1;
  if (skipSpace(array, 1) === last) return true;
  for (let at = 1, start = 1, depth = 0; at <= last; at++) {
    const code = array.charCodeAt(at);
    if (at === last || (code === COMMA && depth === 0)) {
      const text = array.slice(start, at).trim();
      if (text === '') {
        pieces.length = before;
        return false;
      }
      checkItemCount(pieces.push({ text, inArray: true }));
      start = at + 1;
    } else if (code === QUOTE) at = closingQuote(array, at);
    else if (code === OPEN_OBJECT || code === OPEN_ARRAY) depth++;
    else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
  }
  return true;
}
