/** SQL with its length in bytes. */
export interface Sized {
  readonly sql: string;
  readonly bytes: number;
}

export function sized(sql: string): Sized {
  return { sql, bytes: Buffer.byteLength(sql) };
}

/** What surrounds the rows of a multi-row statement. */
export interface Frame {
  readonly head: string;
  readonly separator: string;
  readonly tail: string;
  readonly maxRows?: number;
}

/** A statement of several rows. */
export interface Joined extends Sized {
  /** The rows that it holds: from `start` up to `end`. */
  readonly start: number;
  readonly end: number;
}

/** Leaves room for the next statement to have more wide characters than the last. */
const WIDTH_MARGIN = 1.01;

/**
 * Packs rows into statements of at most `limit` bytes. A row that is longer by itself goes alone.
 * Measuring each row in bytes would cost as much as making it, so rows are packed by characters, and again if too wide.
 */
export function* joinRows<T>(
  { head, separator, tail, maxRows = Number.POSITIVE_INFINITY }: Frame,
  rows: readonly T[],
  render: (row: T) => string,
  limit: number,
): Generator<Joined, undefined> {
  let charactersPerByte = 1;
  for (let start = 0; start < rows.length; ) {
    const parts = [head + render(rows[start] as T)];
    let room = limit * charactersPerByte - (parts[0] as string).length - tail.length;
    let end = start + 1;
    for (const last = Math.min(rows.length, start + maxRows); end < last; end++) {
      const row = render(rows[end] as T);
      room -= separator.length + row.length;
      if (room < 0) break;
      parts.push(row);
    }
    parts[parts.length - 1] += tail;
    const sql = parts.join(separator);
    const bytes = Buffer.byteLength(sql);
    charactersPerByte = bytes === sql.length ? 1 : sql.length / bytes / WIDTH_MARGIN;
    if (bytes > limit && end > start + 1) continue;
    yield { sql, bytes, start, end };
    start = end;
  }
}
