import { isAnyArrayBuffer, isBoxedPrimitive, isDate, isPromise } from 'node:util/types';
import { ExactNumber } from '../base/exact-number.ts';
import { MAX_DEPTH } from './limits.ts';

/**
 * `JSON.stringify` that writes a bigint or an ExactNumber as bare digits, bytes as base64 and a Set or Map as an array
 * or object. It throws for what JSON would silently turn into null or {}: NaN, an infinity, an invalid Date, a promise.
 */
export function stringifyExact(value: unknown): string {
  return write(value, []) ?? 'null';
}

function write(value: unknown, parents: object[]): string | undefined {
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`JSON cannot hold ${value}`);
  return typeof value === 'object' && value !== null ? writeObject(value, parents) : JSON.stringify(value);
}

function writeObject(value: object, parents: object[]): string | undefined {
  if (value instanceof ExactNumber) return value.text;
  if (ArrayBuffer.isView(value)) {
    return `"${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')}"`;
  }
  if (isAnyArrayBuffer(value)) return write(Buffer.from(value), parents);
  if (isBoxedPrimitive(value)) return write(value.valueOf(), parents);
  if (isPromise(value)) throw new Error('JSON cannot hold a promise');
  if (isDate(value) && Number.isNaN(value.getTime())) throw new Error('JSON cannot hold an invalid Date');
  const { toJSON } = value as { toJSON?: unknown };
  const shown: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value;
  if (typeof shown !== 'object' || shown === null) return write(shown, parents);
  if (parents.includes(value)) throw new Error('JSON cannot hold a value that contains itself');
  if (parents.push(value) > MAX_DEPTH) throw new Error(`JSON nests deeper than ${MAX_DEPTH} levels`);
  const text = writeMembers(shown, parents);
  parents.pop();
  return text;
}

/** Appends, where `join` would copy a large value once for each level above it. */
function writeMembers(value: object, parents: object[]): string {
  let text = '';
  if (Array.isArray(value) || value instanceof Set) {
    for (const element of value) text += `${text && ','}${write(element, parents) ?? 'null'}`;
    return `[${text}]`;
  }
  for (const [name, field] of value instanceof Map ? value : Object.entries(value)) {
    const written = write(field, parents);
    if (written !== undefined) text += `${text && ','}${JSON.stringify(String(name))}:${written}`;
  }
  return `{${text}}`;
}
