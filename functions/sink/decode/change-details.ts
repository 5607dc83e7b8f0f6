import type { ChangeInfo, Row } from '../options/types.ts';

/** What a change format knows about an item that only the sink needs. Users see `ChangeInfo`. */
export interface ChangeDetails {
  /** The producer's name for the kind of source, such as `mysql` or `postgresql`. */
  readonly connector?: string | undefined;
  /** The change's position, which is text in any column, even when `map` puts it in a binary one. */
  readonly position?: string | undefined;
  /**
   * How the record encodes a number. `untyped` is one that came without a schema, and `duration` a count of
   * microseconds. It is undefined for any other number, including one that `map` made.
   */
  readonly encodingOf?: ((value: unknown) => 'untyped' | 'duration' | undefined) | undefined;
  /** A row of a snapshot or full load. Its parents may not have arrived, so it skips foreign-key checks. */
  readonly snapshot?: boolean | undefined;
  /** Fields that the source did not capture. They are absent from the row, and `absent: 'null'` leaves their columns alone. */
  readonly unavailable?: readonly string[] | undefined;
  /** Fields of a delete whose values may be fillers (null, 0, '' and the like), because the source logs only the key. */
  readonly fillers?: readonly string[] | undefined;
  /** Fields that the source's row does not have, such as `__op`. One with no column is left out, and is not unknown. */
  readonly optional?: readonly string[] | undefined;
  /** Names the source's log entry. A delete and the insert after it that share one are a single change of key. */
  readonly logEntry?: string | undefined;
  /** Present when the item's `change` lacks its time and position. Gives the change as users see it. */
  readonly wholeChange?: (() => ChangeInfo) | undefined;
  /** The SQL type that the record's own schema gives a field, for `add-column`. */
  readonly columnType?: ((field: string) => string | undefined) | undefined;
  /** Present when only the table can tell a column from a before image. Gives both, in place of the item's own. */
  readonly forTable?: ((hasColumn: (name: string) => boolean) => { value: Row; before: Row | undefined }) | undefined;
}
