import { chunksOf } from '../base/chunks.ts';
import { SinkError, show } from '../base/errors.ts';
import type { Channel } from '../database/channel.ts';
import { COMMAND_DENIED, hasErrno, NO_SUCH_TABLE } from '../database/database-error.ts';
import { type Description, describe, type Table, toTable } from '../database/table.ts';
import { fitsFileName } from '../database/table-name.ts';
import { createTable, planTable, type TableSpec } from './alter.ts';
import { type Inspector, NAMES_PER_STATEMENT } from './inspector.ts';

/** Data names the tables, so a producer's slip, such as an id in the place of a tenant, could make thousands. */
const MAX_NEW_TABLES = 50;
/** With more names than this, it is cheaper to ask which exist than to get an error for each missing one. */
const MAX_NAMES_TRIED = 20;
/** A name that is wrong, or too long for a constraint that the server names after it. */
const NAME_FAULTS = [1059, 1103, 1300];

export interface TableRequest {
  readonly name: string;
  /** An item named it. What is wrong with it is then the item's fault, and not the options'. */
  readonly routed: boolean;
  readonly spec: TableSpec | undefined;
}

/** Reads tables for one batch, and creates those that are missing, within a bound. */
export class TableLoader {
  /** The tables that a dry run found it would create. */
  readonly planned = new Set<string>();
  readonly #channel: Channel;
  readonly #inspector: Inspector;
  readonly #dryRun: boolean;
  #created = 0;

  constructor(channel: Channel, inspector: Inspector, dryRun = false) {
    this.#channel = channel;
    this.#inspector = inspector;
    this.#dryRun = dryRun;
  }

  /** Gives each table, or the reason why there is none. It gives them as it goes, so a timeout does not lose them all. */
  async *load(requests: readonly TableRequest[]): AsyncIterable<readonly [TableRequest, Table | string]> {
    const channel = this.#channel;
    for (const chunk of chunksOf(requests, NAMES_PER_STATEMENT)) {
      const found = new Map<TableRequest, Description>();
      const names = chunk.map(({ name }) => name);
      const likely = names.length > MAX_NAMES_TRIED ? await this.#inspector.mayExist(channel, names) : names;
      for (const request of chunk) {
        const isWorthReading = !request.routed || likely.includes(request.name);
        const existing = isWorthReading
          ? await describe(channel, request.name).catch((error) => ignoreMissing(error, request))
          : undefined;
        const description = existing ?? (await this.#create(request));
        if (typeof description === 'string') yield [request, description];
        else found.set(request, description);
      }
      const dependentsOf = await this.#inspector.readDependents(
        channel,
        Array.from(found.keys(), ({ name }) => name),
      );
      for (const [request, description] of found) {
        const { name } = request;
        const seesTriggers = this.#inspector.hasRight('TRIGGER', name) || this.planned.has(name);
        yield [request, await toTable(channel.session, name, description, seesTriggers, dependentsOf(name))];
      }
    }
  }

  async #create({ name, routed, spec }: TableRequest): Promise<Description | string> {
    if (!spec)
      return `Table ${show(name)} does not exist, or the user has no right on it: create it, or set "createTable"`;
    if (routed && !fitsFileName(name)) return `Table ${show(name)} cannot be created: its name is too long for a file`;
    if (routed && this.#created >= MAX_NEW_TABLES) {
      return `A batch creates at most ${MAX_NEW_TABLES} tables: ${show(name)} is one more. Replay the item to create it`;
    }
    try {
      const description = await (this.#dryRun ? planTable : createTable)(this.#channel, name, spec);
      if (this.#dryRun) this.planned.add(name);
      if (routed) this.#created++;
      return description;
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
