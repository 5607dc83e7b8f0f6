import type { ResultSetHeader } from 'mysql2';
import type { CommitCounts } from '../base/counts.ts';
import type { DatabaseError } from '../database/database-error.ts';
import type { Result } from '../database/session.ts';
import type { Shape } from '../rows/change.ts';
import { expectsRow } from './template.ts';

/** A statement that failed for what may be in its rows. */
export interface Refusal {
  /** Undefined when the statement ran, and did not find the row that it expected. */
  readonly error: DatabaseError | undefined;
  readonly shape: Shape;
  /** Undefined when the statement had several rows. */
  readonly cells: readonly string[] | undefined;
}

/** Counts what statements did to rows, until it is known that they stand. */
export class RowCounts {
  unchanged = 0;
  unmatched = 0;

  /** Notes the result of a statement with so many rows. Returns false if it lacks the row that it expected. */
  note(shape: Shape, rows: number, result: Result): boolean {
    if (shape.action === 'insert') return true;
    const header = result as ResultSetHeader;
    if (shape.action === 'update' || expectsRow(shape)) return this.noteUpdate(shape, header);
    // An upsert counts 1 for each row that it inserts and 2 for each that it changes, and reports the latter as duplicates.
    const twice = rows > 1 && shape.action !== 'delete' ? (numbersIn(header)[1] ?? 0) : 0;
    this.unchanged += Math.max(0, rows - (header.affectedRows - twice));
    return true;
  }

  /** The same for a statement that had to find one row. Only mode `update` may find none. */
  noteUpdate({ action }: Shape, result: Result): boolean {
    const header = result as ResultSetHeader;
    if (header.affectedRows > 0) return true;
    if (action !== 'delete' && numbersIn(header)[0]) this.unchanged++;
    else if (action === 'update') this.unmatched++;
    else return false;
    return true;
  }

  addTo(counts: CommitCounts, changes: number): void {
    counts.rowsWritten += Math.max(0, changes - this.unchanged - this.unmatched);
    counts.rowsUnchanged += this.unchanged;
    counts.updatesUnmatched += this.unmatched;
  }
}

/** The numbers in "Rows matched: 1  Changed: 0" or "Records: 3  Duplicates: 1", in whatever language the server speaks. */
function numbersIn(result: ResultSetHeader): number[] {
  return (result.info.match(/\d+/g) ?? []).map(Number);
}
