import { ExactNumber } from '../base/exact-number.ts';
import { checkLimits, MAX_VALUES } from './limits.ts';
import { exactValue } from './number.ts';
import { closingQuote, QUOTE } from './scan.ts';

/**
 * Goes past strings without an escape and numbers of up to 15 digits, which a double always holds. So it ends at a quote,
 * a number or the end of the text. The count bounds the engine's stack.
 */
const PLAIN_RUN = /[^"\d-]*(?:(?:"[^"\\]*"|-?\d[\d.]{0,14}(?![\d.eE+-]))[^"\d-]*){0,1000}/y;
const PUNCTUATION = /[^"\d-]*/y;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\d.eE+-])/y;
const FIRST_STAND_IN = 2 ** 53;

/**
 * `JSON.parse` that keeps every digit: a number that a double cannot hold becomes a bigint or an ExactNumber.
 * Throws a SyntaxError for what is not JSON, and a RangeError past the limits on depth and size.
 */
export function parseExact(text: string): unknown {
  return parseNumbers(text, PLAIN_RUN, exactValue);
}

/** `parseExact` that also keeps how a number is spelled: `1.0` and `1e2` are ExactNumbers. */
export function parseVerbatim(text: string): unknown {
  return parseNumbers(text, PUNCTUATION, (number) => {
    const value = exactValue(number);
    return String(value) === number ? value : new ExactNumber(number);
  });
}

/** Parses the text, and takes from `read` the value of each number that the pattern `skip` does not go past. */
function parseNumbers(text: string, skip: RegExp, read: typeof exactValue): unknown {
  checkLimits(text);
  const exact: unknown[] = [];
  const marked = withStandIns(text, skip, read, exact);
  if (marked === undefined) return JSON.parse(text);
  let value: unknown;
  try {
    value = JSON.parse(marked);
  } catch (error) {
    // The original's error has the right position and excerpt.
    JSON.parse(text);
    throw error;
  }
  return restoreNumbers(value, exact);
}

/**
 * Moves each inexact number to `exact`, and puts in its place an unsafe integer that tells where it went. No other number is
 * an unsafe integer by then, so the native parser can do the rest. Undefined if nothing is to be moved, or the text is not JSON.
 */
function withStandIns(text: string, skip: RegExp, read: typeof exactValue, exact: unknown[]): string | undefined {
  let marked = '';
  let copied = 0;
  for (let at = endOf(skip, text, 0), end = 0; at < text.length; at = endOf(skip, text, end)) {
    if (text.charCodeAt(at) === QUOTE) {
      end = Math.min(closingQuote(text, at) + 1, text.length);
      continue;
    }
    end = endOf(NUMBER, text, at);
    // The native parser will say what is wrong.
    if (end === 0 || exact.length > MAX_VALUES) return undefined;
    const value = read(text.slice(at, end));
    if (typeof value === 'number') continue;
    marked += text.slice(copied, at) + (FIRST_STAND_IN + 2 * exact.length);
    exact.push(value);
    copied = end;
  }
  return exact.length === 0 ? undefined : marked + text.slice(copied);
}

/** Where a sticky pattern's match at `start` ends, or 0 if it does not match. */
function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  pattern.test(text);
  return pattern.lastIndex;
}

function restoreNumbers(value: unknown, exact: readonly unknown[]): unknown {
  if (typeof value === 'number') return value >= FIRST_STAND_IN ? exact[(value - FIRST_STAND_IN) / 2] : value;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) value[index] = restoreNumbers(value[index], exact);
  } else if (typeof value === 'object' && value !== null) {
    const fields = value as Record<string, unknown>;
    for (const name in fields) {
      const restored = restoreNumbers(fields[name], exact);
      if (restored !== fields[name]) fields[name] = restored;
    }
  }
  return value;
}
