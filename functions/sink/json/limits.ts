import { limitByMemory } from '../base/memory.ts';
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, closingQuote, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from './scan.ts';

/** Also the deepest document that a MySQL JSON column takes. */
export const MAX_DEPTH = 100;

/** A parsed value can take thirty times the memory of its text, so the length of the text is no bound. */
export const MAX_VALUES = 500_000;
export const VALUES = limitByMemory(MAX_VALUES, 512);
/** The values of a text as short as this fit in the smallest function. */
const SHORT_TEXT = 1024 * 1024;

/** Throws a RangeError for JSON text that is past either limit. */
export function checkLimits(text: string): void {
  if (isSurelyWithin(text)) return;
  const { max, advice } = text.length > SHORT_TEXT ? VALUES : { max: MAX_VALUES, advice: '' };
  let depth = 0;
  let values = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const opens = code === OPEN_OBJECT || code === OPEN_ARRAY;
    if (code === QUOTE) at = closingQuote(text, at);
    else if (code === CLOSE_OBJECT || code === CLOSE_ARRAY) depth--;
    else if (opens && ++depth > MAX_DEPTH) throw new RangeError(`JSON nests deeper than ${MAX_DEPTH} levels`);
    else if ((opens || code === COMMA) && ++values > max)
      throw new RangeError(`JSON holds more than ${max} values${advice}`);
  }
}

function isSurelyWithin(text: string): boolean {
  if (text.length <= 2 * MAX_DEPTH) return true;
  return text.length <= MAX_VALUES && countUpToDepth(text, '{') + countUpToDepth(text, '[') <= MAX_DEPTH;
}

function countUpToDepth(text: string, bracket: string): number {
  let count = 0;
  for (let at = text.indexOf(bracket); at >= 0 && count <= MAX_DEPTH; at = text.indexOf(bracket, at + 1)) count++;
  return count;
}
