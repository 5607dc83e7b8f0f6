import type { Table, TableColumn } from '../database/table.ts';
import type { ChangeDetails } from '../decode/item.ts';
import type { MergeRule, Mode } from '../options/types.ts';
import type { Codec } from '../values/codec.ts';

/** A column that an output may write, and how. */
export interface Slot {
  readonly column: TableColumn;
  readonly codec: Codec;
  /** How a value is combined with the stored one. */
  readonly rule: MergeRule;
  /** `columns` fills it from the record's metadata, and not from the item. */
  readonly isMetadata: boolean;
  /** The codec's, or its counter's. That of a change format also reads what the record says about its values. */
  readonly encode: (value: unknown, details?: ChangeDetails) => string;
}

/** `move` updates a row that is named by its old key, or in a table with no key by its old values. */
export type Action = Mode | 'delete' | 'truncate' | 'move';

/**
 * How a change finds its row:
 * - `any-key`: on whichever unique key it clashes, as MySQL's upsert does.
 * - `key`: by its key alone. A clash on another key is refused.
 * - `columns`: every row with these values, for `deleteRows`.
 * - `row`: one row with exactly these values, in a table with no key.
 */
export type FindsBy = 'any-key' | 'key' | 'columns' | 'row';

/** What changes have in common when they can share a statement. Equal shapes of one output are mostly one object. */
export interface Shape {
  readonly table: Table;
  readonly action: Action;
  /** In the table's order. */
  readonly slots: readonly Slot[];
  readonly findsBy: FindsBy;
  /** The positions of the cells that find the row. Empty if the change gives no key whole. */
  readonly keyAt: readonly number[];
  /** The same for each further key that the change gives. */
  readonly nextKeysAt: readonly (readonly number[])[];
  /** The key compares whole values, and not prefixes of them. */
  readonly keyIsWhole: boolean;
  /** The key is whole, and the only one on which the change can clash with another row. */
  readonly keyIsSole: boolean;
  /** The position of the version's cell, or -1. */
  readonly versionAt: number;
  /** It lacks a column that an insert needs, so it can only update a row that exists. */
  readonly partial: boolean;
  readonly skipsForeignKeys: boolean;
}

/** An insert, update or delete of one row. */
export interface Change {
  readonly shape: Shape;
  /** An SQL literal for each slot. */
  readonly cells: readonly string[];
  /** For a move: the delete of the old row, whose condition finds it. */
  readonly from?: Change;
  /** What to apply instead when there is no row to update, or a move's new key is taken. */
  readonly otherwise?: readonly Change[];
}
