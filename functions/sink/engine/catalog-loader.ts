import { SinkError, show } from '../base/errors.ts';
import { createTable, planTable, type TableSpec } from '../database/alter.ts';
import { COMMAND_DENIED, hasErrno, NO_SUCH_TABLE } from '../database/database-error.ts';
import type { Inspector } from '../database/inspector.ts';
import type { StatementSender } from '../database/statement-sender.ts';
import type { Dependents, Table } from '../database/table.ts';
import { fitsFileName } from '../database/table-name.ts';

/** Data names the tables, so a producer's slip, such as an id in the place of a tenant, could make thousands. */
export const MAX_NEW_TABLES = 50;
/** With more names than this, one list of the database's tables is cheaper than an error for each missing one. */
const MAX_UNLISTED_NAMES = 20;
/** A name that is wrong, or too long for a constraint that the server names after it. */
const NAME_FAULTS = [1059, 1103, 1300];

export interface TableRequest {
  readonly name: string;
  /** An item named it. What is wrong with it is then the item's fault, and not the options'. */
  readonly routed: boolean;
  readonly spec: TableSpec | undefined;
}

/** A table, or the reason why there is none. */
type Loaded = { readonly table: Table; readonly dependents: Dependents } | { readonly missing: string };

/** Reads tables for one batch, and creates those that are missing, within a bound. */
export class TableLoader {
  /** The tables that a dry run found it would create. */
  readonly planned = new Set<string>();
  readonly #dryRun: boolean;
  #created = 0;

  constructor(dryRun: boolean) {
    this.#dryRun = dryRun;
  }

  /** Gives each result as soon as it has it, so that a retry after a timeout need not start over. */
  async *load(
    sender: StatementSender,
    inspector: Inspector,
    requests: readonly TableRequest[],
  ): AsyncIterable<readonly [TableRequest, Loaded]> {
    const listed = requests.length > MAX_UNLISTED_NAMES ? await inspector.listTables(sender.session) : undefined;
    const known = listed && new Set(listed.map((name) => inspector.identity(name)));
    const mayExist = ({ name, routed }: TableRequest) => !routed || (known?.has(inspector.identity(name)) ?? true);
    const names = requests.filter(mayExist).map(({ name }) => name);
    const dependentsOf = await inspector.readDependents(sender, names);
    for (const request of requests) {
      const dependents = dependentsOf(request.name);
      const read = () => inspector.readTable(sender, request.name, dependents);
      const found = mayExist(request) ? await read().catch((error) => ignoreMissing(error, request)) : undefined;
      const table = found ?? (await this.#create(sender, request, read));
      // A read that failed has left its transaction open, and with it any metadata lock.
      await sender.session.rollback();
      yield [request, typeof table === 'string' ? { missing: table } : { table, dependents }];
    }
  }

  async #create(sender: StatementSender, { name, routed, spec }: TableRequest, read: () => Promise<Table>) {
    if (!spec)
      return `Table ${show(name)} does not exist, or the user has no right on it: create it, or set "createTable"`;
    if (routed && !fitsFileName(name)) return `Table ${show(name)} cannot be created: its name is too long for a file`;
    if (routed && this.#created >= MAX_NEW_TABLES) {
      return `A batch creates at most ${MAX_NEW_TABLES} tables: ${show(name)} is one more. Replay the item to create it`;
    }
    try {
      const table = await (this.#dryRun
        ? planTable(sender, name, spec)
        : createTable(sender.session, name, spec).then(read));
      if (this.#dryRun) this.planned.add(name);
      if (routed) this.#created++;
      return table;
    } catch (error) {
      if (routed && hasErrno(error, ...NAME_FAULTS)) return `Table ${show(name)} cannot be created: ${error.message}`;
      throw error;
    }
  }
}

export function missingTable(sink: string, database: string, name: string): SinkError {
  return new SinkError(
    `Table ${database}.${name} does not exist. Create it, or correct "table" in sink "${sink}". ` +
      'The command "init" writes a CREATE TABLE from sample data, and with "createTable" the sink makes the table itself.',
  );
}

/** To a user with rights on single tables, the server denies every other name, whether or not a table has it. */
function ignoreMissing(error: unknown, { routed }: TableRequest): undefined {
  if (hasErrno(error, NO_SUCH_TABLE, ...(routed ? [COMMAND_DENIED, ...NAME_FAULTS] : []))) return undefined;
  throw error;
}
