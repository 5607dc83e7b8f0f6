import { METADATA } from '../options/metadata.ts';
import type { MapContext, Row } from '../options/types.ts';

/** Reads a path of `columns` or of a route's template: metadata, or else a field. */
export function readerOf(path: string): (value: unknown, context: MapContext) => unknown {
  return (Object.hasOwn(METADATA, path) && METADATA[path]) || ((value) => follow(value, path));
}

/** In lower case: the fields that these paths may read, which are each path and its first step. */
export function rootsOf(paths: readonly string[]): Set<string> {
  return new Set(paths.flatMap((path) => [path, path.split('.')[0] as string]).map((root) => root.toLowerCase()));
}

function fieldOf(value: object, name: string): unknown {
  if (Object.hasOwn(value, name)) return (value as Row)[name];
  const lower = name.toLowerCase();
  const found = Array.isArray(value) ? undefined : Object.keys(value).find((key) => key.toLowerCase() === lower);
  return found === undefined ? undefined : (value as Row)[found];
}

/**
 * The value at a path such as `user.id`, in any letter case, or undefined. A field whose name has dots wins over the
 * path of the same text. Below a null, everything is null.
 */
function follow(value: unknown, path: string): unknown {
  if (typeof value !== 'object' || value === null) return value === null ? null : undefined;
  const whole = fieldOf(value, path);
  if (whole !== undefined) return whole;
  for (let dot = path.lastIndexOf('.'); dot > 0; dot = path.lastIndexOf('.', dot - 1)) {
    const found = follow(fieldOf(value, path.slice(0, dot)), path.slice(dot + 1));
    if (found !== undefined) return found;
  }
  return undefined;
}
