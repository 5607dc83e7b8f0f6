import { UnusedInput } from '../base/unused-input.ts';
import type { Table } from '../database/table.ts';

/** A column that `add-column` is to make. */
export interface WantedColumn {
  readonly name: string;
  readonly type: string;
  /** The type is from a record's schema, and not a guess from values. */
  readonly declared: boolean;
}

/** What one attempt found as it turned items into changes, besides the changes. */
export class RowNotes {
  fieldsIgnored = 0;
  readonly unused = new UnusedInput();
  /** For each table, by lower-case name. Rows were encoded without these fields, so the attempt must not commit. */
  readonly wantedColumns = new Map<Table, Map<string, WantedColumn>>();
}
