import { Restart } from '../base/restart.ts';
import { definitionOf, showCreate } from '../database/definition.ts';
import { sized } from '../database/join-rows.ts';
import { quoteName } from '../database/sql.ts';
import type { DueChecks, Statement } from '../database/sql-transaction.ts';
import type { Table } from '../database/table.ts';
import type { Row } from '../options/types.ts';
import type { Inspector } from './inspector.ts';

/**
 * The statements by which one attempt makes sure that its tables are as they were read. It takes a table's metadata
 * lock, which keeps any ALTER waiting until the commit, and then reads the definition and the triggers. A change
 * throws a Restart.
 */
export class Look {
  readonly #inspector: Inspector;
  readonly #toLock: Table[] = [];
  /** The user lacks the rights for a locking read. The writes take the lock instead, so these are read after them. */
  readonly #unlocked: Table[] = [];
  readonly #childless = new Set<Table>();

  constructor(inspector: Inspector) {
    this.#inspector = inspector;
  }

  add(table: Table): void {
    const may = (right: string) => this.#inspector.hasRight(right, table.name);
    const mayLock = table.transactional && may('SELECT') && (may('UPDATE') || may('DELETE'));
    (mayLock ? this.#toLock : this.#unlocked).push(table);
  }

  get waitsForWrites(): boolean {
    return this.#unlocked.length > 0;
  }

  /** Also makes sure that no foreign key refers to the table. That is slow to find out, and no lock keeps it so. */
  addChildless(table: Table): void {
    this.#childless.add(table);
  }

  readonly due: DueChecks = (when) => {
    if (when === 'before-writes') {
      const tables = this.#toLock.splice(0);
      const locks = tables.map(({ name }) => sized(`SELECT 1 FROM ${quoteName(name)} LIMIT 0 FOR UPDATE`));
      return [...locks, ...this.#compare(tables)];
    }
    const parents = namesOf([...this.#childless]);
    const references = this.#inspector.selectReferences(parents);
    return [
      ...this.#compare(this.#unlocked),
      ...expect(references, (all) => !parents.some((name) => this.#has(name, all))),
    ];
  };

  #compare(tables: readonly Table[]): Statement[] {
    const names = namesOf(tables);
    return [
      ...expect(names.map(showCreate), (all) =>
        tables.every(({ definition }, at) => definition === definitionOf(all[at])),
      ),
      ...expect(this.#inspector.selectTriggers(names), (all) =>
        tables.every(({ name, triggers }) => this.#has(name, all) === (triggers === 'some')),
      ),
    ];
  }

  #has(name: string, results: readonly Row[][]): boolean {
    return this.#inspector.rowsOf(name, results).length > 0;
  }
}

const namesOf = (tables: readonly Table[]) => tables.map(({ name }) => name);

function expect(queries: readonly string[], holds: (results: readonly Row[][]) => boolean): Statement[] {
  const results: Row[][] = [];
  const accepts = (rows: unknown) => {
    if (results.push(rows as Row[]) === queries.length && !holds(results)) throw new Restart('stale');
    return true;
  };
  return queries.map((sql) => ({ ...sized(sql), accepts }));
}
