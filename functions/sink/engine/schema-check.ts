import { Restart } from '../base/restart.ts';
import { sized } from '../database/join-rows.ts';
import type { Statement } from '../database/statement-sender.ts';
import type { Table } from '../database/table.ts';
import type { Row } from '../options/types.ts';
import type { Reliance } from '../write/reliance.ts';
import type { Recheck } from './catalog-recheck.ts';
import type { TableSet } from './table-set.ts';

/**
 * The reads by which one transaction makes sure that its tables are as they were read. If one has changed, the last of
 * the reads fails with a Restart. A write takes its table's metadata lock until the commit, so the table's definition and
 * triggers can be read right after the first write, while the function is busy with later items.
 */
export class SchemaCheck {
  readonly #tables: TableSet;
  readonly #reliance: Reliance;
  readonly #confirmed = new Set<Table>();

  constructor(tables: TableSet, reliance: Reliance) {
    this.#tables = tables;
    this.#reliance = reliance;
  }

  /** The reads to send after a write to these tables. They must run only if all of that write stands. */
  after(written: readonly Table[]): Statement[] {
    if (!this.#reliance.triggers || this.#tables.isOld) return [];
    const due = new Set(written.filter((table) => !this.#confirmed.has(table)));
    return this.#toStatements(this.#tables.recheck({ only: (table) => due.has(table) }), due);
  }

  /** The reads that are still due after the last write. A new child table is among them: MariaDB does not wait to make one. */
  rest(rowsRelyOnSchema: boolean): Statement[] {
    const { definitions, triggers, children } = this.#reliance;
    if (!definitions && !rowsRelyOnSchema && !this.#tables.isOld) return [];
    const only = (table: Table) => !this.#confirmed.has(table);
    return this.#toStatements(this.#tables.recheck({ triggers, children, only }), []);
  }

  #toStatements({ statements, isCurrent }: Recheck, confirms: Iterable<Table>): Statement[] {
    const results: Row[][] = [];
    let isStale = false;
    const accepts = (rows: unknown) => {
      if (results.push(rows as Row[]) < statements.length) return true;
      isStale = !isCurrent(results);
      if (!isStale) for (const table of confirms) this.#confirmed.add(table);
      return !isStale;
    };
    return statements.map((sql) => ({
      ...sized(sql),
      accepts,
      explain: (error) => (isStale ? new Restart('stale') : error),
    }));
  }
}
