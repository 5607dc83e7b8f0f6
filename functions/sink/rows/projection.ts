import { isRow } from '../decode/fields.ts';
import type { MapContext, Row } from '../options/types.ts';
import { readerOf, rootsOf } from './field-path.ts';
import type { RowNotes } from './notes.ts';
import type { OutputColumns } from './output-columns.ts';

const MAX_CACHED_FIELDS = 10_000;

/**
 * Applies `columns`. Other fields pass through under their own names, except one that only served a path.
 * A column with a dot in its name is a path of its own.
 */
export class Projection {
  readonly #columns: OutputColumns;
  readonly #readers;
  /** In lower case: the columns that a path fills or `null` leaves out. */
  readonly #claimed: ReadonlySet<string>;
  /** In lower case: the fields that paths read. */
  readonly #roots: ReadonlySet<string>;
  readonly #passing = new Map<string, boolean>();

  /** Undefined where rows pass unchanged. */
  static of(columns: OutputColumns): Projection | undefined {
    const named = columns.options.columns;
    const taken = new Set(Object.keys(named ?? {}).map((name) => name.toLowerCase()));
    const dotted = columns.table.columns.flatMap(({ name }) =>
      name.includes('.') && !taken.has(name.toLowerCase()) ? [[name, name] as const] : [],
    );
    return named || dotted.length > 0
      ? new Projection([...Object.entries(named ?? {}), ...dotted], columns)
      : undefined;
  }

  private constructor(paths: readonly (readonly [column: string, path: string | null])[], columns: OutputColumns) {
    this.#columns = columns;
    this.#readers = paths.flatMap(([column, path]) =>
      path === null ? [] : { place: { table: columns.table.name, column, path }, read: readerOf(path) },
    );
    this.#claimed = new Set(paths.map(([column]) => column.toLowerCase()));
    this.#roots = rootsOf(this.#readers.map(({ place }) => place.path));
  }

  /** Whether a path reads this field. */
  reads(field: string): boolean {
    return this.#roots.has(field.toLowerCase());
  }

  apply(value: unknown, context: MapContext, notes?: RowNotes): Row {
    const row: Row = Object.create(null);
    for (const field of isRow(value) ? Object.keys(value) : []) {
      if (this.#passing.get(field) ?? this.#passes(field)) row[field] = (value as Row)[field];
    }
    for (const { place, read } of this.#readers) {
      const found = read(value, context);
      if (found !== undefined) row[place.column] = found;
      notes?.unused.notePath(place, found !== undefined);
    }
    return row;
  }

  /** A field goes on under its name, unless it gives way to an entry of `columns`, or has no column and serves a path. */
  #passes(field: string): boolean {
    const name = this.#columns.nameFor(field);
    const isClaimed = this.#claimed.has(name.toLowerCase()) || this.#claimed.has(field.toLowerCase());
    const passes = !isClaimed && (!this.reads(field) || this.#columns.slotNamed(name) !== undefined);
    if (this.#passing.size < MAX_CACHED_FIELDS && field.length <= 64) this.#passing.set(field, passes);
    return passes;
  }
}
