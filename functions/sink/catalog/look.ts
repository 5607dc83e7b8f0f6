import { Restart } from '../base/restart.ts';
import { definitionOf, showCreate } from '../database/definition.ts';
import { sized } from '../database/join-rows.ts';
import { quoteName } from '../database/sql.ts';
import type { DueChecks, Statement } from '../database/sql-transaction.ts';
import type { Table } from '../database/table.ts';
import type { Row } from '../options/types.ts';
import type { Inspector, Reading } from './inspector.ts';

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
    const references = this.#inspector.references(parents);
    return [
      ...this.#compare(this.#unlocked),
      ...expect(references, (referenced) => parents.every((name) => referenced(name).length === 0)),
    ];
  };

  #compare(tables: readonly Table[]): Statement[] {
    const definitions = {
      statements: namesOf(tables).map(showCreate),
      answer: (all: Results) => all.map(definitionOf),
    };
    return [
      ...expect(definitions, (found) => tables.every(({ definition }, at) => definition === found[at])),
      ...expect(this.#inspector.triggers(namesOf(tables)), (hasTriggers) =>
        tables.every(({ name, triggers }) => hasTriggers(name) === (triggers === 'some')),
      ),
    ];
  }
}

type Results = Parameters<Reading<unknown>['answer']>[0];

const namesOf = (tables: readonly Table[]) => tables.map(({ name }) => name);

function expect<Answer>({ statements, answer }: Reading<Answer>, holds: (answer: Answer) => boolean): Statement[] {
  const results: Row[][] = [];
  const accepts = (rows: unknown) => {
    if (results.push(rows as Row[]) === statements.length && !holds(answer(results))) throw new Restart('stale');
    return true;
  };
  return statements.map((sql) => ({ ...sized(sql), accepts }));
}
