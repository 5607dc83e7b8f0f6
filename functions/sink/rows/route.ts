import { messageOf, show } from '../base/errors.ts';
import { lowerName, nameFault } from '../database/table-name.ts';
import type { ValueItem } from '../decode/item.ts';
import { plainNumbers } from '../json/plain-numbers.ts';
import { modeOf } from '../options/check.ts';
import { pathsOf, splitTemplate } from '../options/route-template.ts';
import type { MapContext, OutputOptions, Row, SinkOptions, TableRoute } from '../options/types.ts';
import { readerOf, rootsOf } from './field-path.ts';
import { guarded } from './mapper.ts';
import { Rejection } from './rejection.ts';

type NameOf = (value: unknown, context: MapContext) => string;

/** In lower case: the item's fields that a template reads. They need no column. */
export function routeFields(route: string | TableRoute<unknown>): Set<string> {
  const paths = typeof route === 'string' || typeof route.name !== 'string' ? [] : pathsOf(route.name);
  return rootsOf(paths.filter((path) => !path.startsWith('$')));
}

/** Finds the table that an item names, and judges the name. No I/O. */
export class Router {
  readonly #nameOf: NameOf;
  readonly #fields: ReadonlySet<string>;
  readonly #allow: readonly string[];
  readonly #reserved: readonly string[];
  /** The tables mirror the source's rows, so a row must not be left behind in another table. */
  readonly #mirrorsRows: boolean;

  /** `reserved` are the sink's own tables, in lower case. */
  constructor(sink: SinkOptions<unknown>, output: OutputOptions<unknown>, reserved: readonly string[]) {
    const route = output.table as TableRoute<unknown>;
    this.#nameOf = typeof route.name === 'string' ? fromTemplate(route.name) : fromFunction(route.name, output.numbers);
    this.#fields = routeFields(route);
    this.#allow = route.allow;
    this.#reserved = reserved;
    const readsRow = typeof route.name !== 'string' || this.#fields.size > 0;
    const updates = ['upsert', 'update'].includes(modeOf(sink, output));
    this.#mirrorsRows = readsRow && updates && (output.deletes ?? 'apply') === 'apply';
  }

  /** Throws a Rejection. */
  nameOf({ value, change, details }: ValueItem, context: MapContext): string {
    const filler = details?.fillers?.find((field) => this.#fields.has(field.toLowerCase()));
    if (filler !== undefined) {
      throw noTable(`the delete has no sure value in ${show(filler)}. Have the source log the whole old row`);
    }
    const name = this.#nameOf(value, context);
    if (this.#mirrorsRows && change?.before) this.#refuseMove(name, { ...(value as Row), ...change.before }, context);
    return name;
  }

  /** Why items may not name this table, if they may not. `identity` applies the server's rule for letter case. */
  refusalOf(name: string, identity: (name: string) => string): string | undefined {
    const fault = nameFault(name);
    if (fault) return `${show(name)} is not a table's name: ${fault}`;
    if (this.#reserved.includes(lowerName(name))) return `Table ${show(name)} is one of the sink's own`;
    if (this.#allow.some((pattern) => matches(identity(pattern), identity(name)))) return undefined;
    return `Table ${show(name)} is not allowed: add it to "table.allow", or correct "table.name"`;
  }

  #refuseMove(name: string, before: Row, context: MapContext): void {
    let oldName = name;
    try {
      oldName = this.#nameOf(before, context);
    } catch (error) {
      // An old row that names no table was written to none.
      if (!(error instanceof Rejection)) throw error;
    }
    if (oldName === name) return;
    throw new Rejection(
      'no-output',
      `An update moves its row to another table: from ${show(oldName)} to ${show(name)}. Route by fields that never change`,
    );
  }
}

const noTable = (why: string) => new Rejection('no-output', `The item names no table: ${why}`);

function fromTemplate(template: string): NameOf {
  const parts = splitTemplate(template).map((part, at): NameOf => {
    if (at % 2 === 0) return () => part;
    const read = readerOf(part);
    return (value, context) => toNamePart(part, read(value, context));
  });
  return (value, context) => parts.reduce((name, part) => name + part(value, context), '');
}

function toNamePart(path: string, found: unknown): string {
  if (typeof found === 'string' && found !== '') return found;
  if (typeof found === 'bigint' || Number.isSafeInteger(found)) return String(found);
  if (found === undefined) throw noTable(`it has no ${path}`);
  throw noTable(`its ${path} is ${found === '' ? 'empty' : found === null ? 'null' : 'neither text nor an integer'}`);
}

function fromFunction(nameOf: NameOf, numbers: OutputOptions['numbers']): NameOf {
  const call: NameOf = numbers === 'plain' ? (value, context) => nameOf(plainNumbers(value), context) : nameOf;
  const run = guarded(call, '"table.name"', (error) => `"table.name" threw: ${messageOf(error)}`);
  return (value, context) => {
    const name = run(value, context);
    if (typeof name === 'string') return name;
    throw noTable(`"table.name" returned ${name === null ? 'null' : typeof name} in place of text`);
  };
}

/** `*` in the pattern stands for any text, and every other character for itself. */
function matches(pattern: string, name: string): boolean {
  const [first = '', ...others] = pattern.split('*');
  const last = others.pop();
  if (last === undefined) return name === first;
  if (!name.startsWith(first)) return false;
  let from = first.length;
  for (const part of others) {
    const at = name.indexOf(part, from);
    if (at < 0) return false;
    from = at + part.length;
  }
  return name.slice(from).endsWith(last);
}
