import { SinkError } from '../base/errors.ts';
import type { Table } from '../database/table.ts';
import type { OutputOptions, SinkOptions } from '../options/types.ts';
import { NewColumns } from '../rows/new-columns.ts';
import { Output, type SourceRules } from '../rows/output.ts';

/** A table as it was when read, and the outputs prepared for it. A changed table gets a new entry. */
export class CatalogEntry {
  readonly table: Table;
  readonly newColumns: NewColumns;
  readonly #outputs = new Map<OutputOptions<unknown>, Output>();

  constructor(table: Table, refusedColumns: ReadonlyMap<string, string> = new Map()) {
    this.table = table;
    this.newColumns = new NewColumns(table, refusedColumns);
  }

  /** Throws a SinkError if the table cannot serve this output. */
  outputFor(
    sink: SinkOptions<unknown>,
    options: OutputOptions<unknown>,
    database: string,
    source?: SourceRules,
  ): Output {
    let output = this.#outputs.get(options);
    if (output) return output;
    const { name, engine, transactional } = this.table;
    if (engine === null) {
      throw new SinkError(
        `Table ${database}.${name} is a view. Set "table" in sink "${sink.name}" to the table behind it.`,
      );
    }
    if (!transactional) {
      throw new SinkError(
        `Table ${database}.${name} uses ${engine}, which cannot roll back, so a retry would write twice. Convert it with ALTER TABLE ... ENGINE=InnoDB.`,
      );
    }
    output = new Output(sink, options, this.table, this.newColumns, source);
    this.#outputs.set(options, output);
    return output;
  }
}
