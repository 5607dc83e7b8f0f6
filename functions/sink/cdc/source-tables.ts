import { show } from '../base/errors.ts';
import { Rejection } from '../rows/rejection.ts';

const MAX_SOURCES = 1000;

/**
 * The source tables whose changes have come to an output without `from`. Such an output takes a source of any name, but
 * a delete or a truncate may carry nothing that shows it to be another table's. What came before it can.
 */
export class SourceTables {
  readonly #table: string;
  /** For each source, whether any of its rows fitted the table. */
  readonly #fits = new Map<string, boolean>();
  #hasNamesake = false;

  constructor(table: string) {
    this.#table = table;
  }

  /** A source of another name, which may be another table. */
  isForeign(source: string): boolean {
    return source !== this.#table && source !== '' && source.toLowerCase() !== this.#table.toLowerCase();
  }

  note(source: string, fitted: boolean): void {
    if (this.#fits.get(source) || this.#fits.size >= MAX_SOURCES) return;
    this.#fits.set(source, fitted);
    this.#hasNamesake ||= source !== '' && !this.isForeign(source);
  }

  /** Throws a Rejection if a foreign source's rows did not fit, or it has sent none and the table has its namesake. */
  checkRemoval(source: string): void {
    if (this.#fits.get(source) ?? !this.#hasNamesake) return;
    const advice = 'Name the source tables in "from"';
    throw new Rejection(
      'no-output',
      `${this.#table}: its rows are not known to come from table ${show(source)}, which removes some. ${advice}`,
    );
  }
}
