import { ExactNumber } from '../base/exact-number.ts';
import type { Row } from '../options/types.ts';

/**
 * Whether a value is an object of named fields: a plain object, a class instance or an object without a prototype.
 * Arrays, Dates, Buffers, Maps and ExactNumbers are single values.
 */
export function isRow(value: unknown): value is Row {
  if (typeof value !== 'object' || value === null) return false;
  if (value.constructor === Object) return true;
  return Object.prototype.toString.call(value) === '[object Object]' && !(value instanceof ExactNumber);
}

/** The value, if it is text that is not empty. */
export function textOf(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}

/** Sets a field of any name. Plain assignment to `__proto__` would set the prototype and lose the field. */
export function setField(row: Row, name: string, value: unknown): void {
  if (name !== '__proto__') row[name] = value;
  else Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
}
