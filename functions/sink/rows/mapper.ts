import { messageOf, SinkError } from '../base/errors.ts';
import { isRow } from '../decode/fields.ts';
import { plainNumbers } from '../json/plain-numbers.ts';
import type { MapContext, OutputOptions } from '../options/types.ts';
import { Rejection } from './rejection.ts';

const SHOWN_ISSUES = 5;

type UserFunction = (value: unknown, context: MapContext) => unknown;

/** Runs an output's `map`. Gives what it returned as a list, and throws a Rejection if it threw. */
export type Mapper = (value: unknown, context: MapContext) => readonly unknown[];

export function mapperFor({ map, numbers }: OutputOptions<unknown>, table: string): Mapper | undefined {
  if (!map) return undefined;
  const call: UserFunction =
    numbers === 'plain' ? (value, context) => map(plainNumbers(value), plainContext(context)) : map;
  const run = guarded(call, `"map" for table ${table}`, (error) => `${table}: map threw ${inOneLine(error)}`);
  return (value, context) => {
    const result = run(value, context) ?? [];
    return Array.isArray(result) ? result : [result];
  };
}

/** Makes a Rejection of what `map` or `table.name` throws, unless that is a SinkError, and refuses a promise. */
export function guarded(call: UserFunction, place: string, reasonFor: (error: unknown) => string): UserFunction {
  return (value, context) => {
    let result: unknown;
    try {
      result = call(value, context);
    } catch (error) {
      if ((error as Error | null)?.name === 'SinkError') throw error;
      throw new Rejection('map-failed', reasonFor(error));
    }
    if (Object.prototype.toString.call(result) !== '[object Promise]') return result;
    (result as Promise<unknown>).catch(() => {});
    throw new SinkError(`${place} returned a promise. It must be synchronous; read data with "lookups".`);
  };
}

function plainContext(context: MapContext): MapContext {
  const { change } = context;
  return change?.before ? { ...context, change: plainNumbers(change) as typeof change } : context;
}

/** A validator's error lists its findings: in `issues` for zod, valibot and Standard Schema, in `errors` for Ajv. */
function inOneLine(error: unknown): string {
  const { issues, errors } = (error ?? {}) as { issues?: unknown; errors?: unknown };
  const list = issues ?? errors;
  const findings = Array.isArray(list) ? list.filter((each) => isRow(each) && typeof each.message === 'string') : [];
  const more = findings.length > SHOWN_ISSUES ? [`and ${findings.length - SHOWN_ISSUES} more`] : [];
  const text = [...findings.slice(0, SHOWN_ISSUES).map(describeFinding), ...more].join('; ') || messageOf(error);
  return String(text).replace(/\s+/g, ' ').trim();
}

function describeFinding({ path, instancePath, message }: { path?: unknown; instancePath?: unknown; message: string }) {
  const place = Array.isArray(path)
    ? path.map((step) => String(isRow(step) ? step.key : step)).join('.')
    : instancePath;
  return typeof place === 'string' && place ? `${place}: ${message}` : message;
}
