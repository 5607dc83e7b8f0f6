import { SinkError } from '../base/errors.ts';
import type { Channel } from '../database/channel.ts';
import { readRights } from '../database/grants.ts';
import type { Table } from '../database/table.ts';
import type { OutputOptions } from '../options/types.ts';
import type { Output } from '../rows/output.ts';
import { Rejection } from '../rows/rejection.ts';
import { addColumns } from './alter.ts';
import type { AttemptTables } from './attempt-tables.ts';
import type { Catalog } from './catalog.ts';
import { CatalogEntry } from './entry.ts';
import { missingTable, TableLoader, type TableRequest } from './loader.ts';

/** One refresh finds a batch's tables. Only a name that differs on each try needs many. */
const MAX_ROUTING_ROUNDS = 20;

/**
 * The tables of one transaction, kept across its attempts. An attempt only notes the tables and columns that it lacks.
 * They are read or made here before the next, since DDL would commit the open transaction.
 */
export class TableSet {
  readonly catalog: Catalog;
  readonly #channel: Channel;
  readonly #loader: TableLoader;
  // These are all by the identity of a table's name.
  readonly #entries = new Map<string, CatalogEntry>();
  readonly #missing = new Map<string, { readonly why: Rejection; readonly triedToCreate: boolean }>();
  readonly #refusedColumns = new Map<string, ReadonlyMap<string, string>>();
  #routingRounds = 0;

  /** A dry run creates nothing. Give it a catalog of its own. */
  constructor(catalog: Catalog, channel: Channel, dryRun = false) {
    this.catalog = catalog;
    this.#channel = channel;
    this.#loader = new TableLoader(channel, catalog.inspector, dryRun);
  }

  /** The table, or the reason why there is none. Undefined if it is yet to be read. */
  find({ name, spec }: TableRequest): CatalogEntry | Rejection | undefined {
    const identity = this.#identity(name);
    const entry = this.#entries.get(identity) ?? this.catalog.get(identity);
    if (entry) this.#entries.set(identity, entry);
    const missing = this.#missing.get(identity);
    return entry ?? (missing?.triedToCreate || !spec ? missing?.why : undefined);
  }

  /** Throws a SinkError if the table cannot serve the output. */
  outputOn(entry: CatalogEntry, options: OutputOptions<unknown>): Output {
    const { sink, inspector, source } = this.catalog;
    return entry.outputFor(sink, options, inspector.database, source);
  }

  /** Reads the fixed tables and these, unless they are known. Throws a SinkError for a fixed table that will not do. */
  async load(wanted: readonly TableRequest[] = [], again: readonly TableRequest[] = []): Promise<void> {
    if (wanted.length > 0 && this.#routingRounds++ > MAX_ROUTING_ROUNDS + this.catalog.destinations.length) {
      throw new SinkError('"table.name" gives other tables on each try. It must depend only on its arguments.');
    }
    const fixed = this.catalog.destinations.flatMap(({ options, table }) =>
      typeof table === 'string' ? { name: table, routed: false, spec: options.createTable, options } : [],
    );
    const requests = new Map<string, TableRequest>();
    for (const request of [...fixed, ...again, ...wanted].filter((each) => !this.find(each))) {
      const identity = this.#identity(request.name);
      const first = requests.get(identity) ?? request;
      // Of several outputs on one table, any may be the one that creates it.
      requests.set(identity, { ...first, spec: first.spec ?? request.spec });
    }
    for await (const [request, table] of this.#loader.load([...requests.values()])) this.#keep(request, table);
    for (const request of fixed) this.outputOn(this.find(request) as CatalogEntry, request.options);
  }

  /** Gets the tables and columns that an attempt lacked. With `stale`, it reads the attempt's tables anew instead. */
  async refresh({ used, wanted, notes }: AttemptTables, { stale }: { readonly stale: boolean }): Promise<void> {
    // A trigger also seems to go when the right to see it is revoked.
    if (stale) this.catalog.inspector.hasRight = await readRights(this.#channel.session);
    const changed = [...used].filter(([table]) => stale || notes.wantedColumns.has(table));
    for (const [table] of changed) {
      const identity = this.#identity(table.name);
      this.catalog.delete(identity);
      this.#entries.delete(identity);
      if (stale) continue;
      const refused = await addColumns(this.#channel.session, table, notes.wantedColumns.get(table)?.values() ?? []);
      this.#refusedColumns.set(identity, new Map([...(this.#refusedColumns.get(identity) ?? []), ...refused]));
    }
    await this.load(
      wanted,
      changed.map(([, request]) => request),
    );
  }

  /** The tables that a dry run found it would create. */
  get planned(): ReadonlySet<string> {
    return this.#loader.planned;
  }

  #keep({ name, routed, spec }: TableRequest, table: Table | string): void {
    const identity = this.#identity(name);
    if (typeof table === 'string') {
      if (!routed) throw missingTable(this.catalog.sink.name, this.catalog.inspector.database, name);
      this.#missing.set(identity, { why: new Rejection('no-output', table), triedToCreate: spec !== undefined });
      return;
    }
    const entry = new CatalogEntry(table, this.#refusedColumns.get(identity));
    this.#entries.set(identity, entry);
    if (!entry.newColumns.refusesAll) this.catalog.set(identity, entry);
  }

  #identity(name: string): string {
    return this.catalog.inspector.identity(name);
  }
}
