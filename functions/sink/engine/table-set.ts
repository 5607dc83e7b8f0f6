import { SinkError } from '../base/errors.ts';
import { addColumns } from '../database/alter.ts';
import type { Inspector } from '../database/inspector.ts';
import type { Session } from '../database/session.ts';
import type { StatementSender } from '../database/statement-sender.ts';
import type { ValueItem } from '../decode/item.ts';
import type { MapContext, OutputOptions, SinkOptions } from '../options/types.ts';
import type { NewColumns } from '../rows/new-columns.ts';
import type { Output } from '../rows/output.ts';
import { Rejection } from '../rows/rejection.ts';
import type { Router } from '../rows/route.ts';
import { CatalogEntry, type EntryCache } from './catalog-entry.ts';
import { missingTable, TableLoader, type TableRequest } from './catalog-loader.ts';
import { type Recheck, type RecheckScope, recheckOf } from './catalog-recheck.ts';

const TRUSTED_MS = 30_000;
/** One refresh finds a batch's tables. Only a name that differs on each try needs many. */
const MAX_ROUTING_ROUNDS = 20;

/** An output, with its fixed table or the way in which items name one. */
export interface Destination {
  readonly options: OutputOptions<unknown>;
  readonly table: string | Router;
}

interface Parts {
  readonly sink: SinkOptions<unknown>;
  readonly destinations: readonly Destination[];
  readonly inspector: Inspector;
  readonly cache: EntryCache;
  readonly dryRun: boolean;
}

/**
 * One batch's view of the tables, kept across its attempts. An attempt does no I/O here: it notes the tables and columns
 * that it lacks, and `refresh` gets them before the next, since DDL would commit the open transaction.
 */
export class TableSet {
  readonly #parts: Parts;
  readonly #loader: TableLoader;
  // These are all by the identity of a table's name.
  readonly #entries = new Map<string, CatalogEntry>();
  readonly #touched = new Set<string>();
  readonly #fresh = new Set<string>();
  readonly #wanted = new Map<string, TableRequest>();
  readonly #requests = new Map<string, TableRequest>();
  readonly #missing = new Map<string, Rejection>();
  readonly #refusedColumns = new Map<string, ReadonlyMap<string, string>>();
  /** The answers of `outputFor` since the last refresh, for each output. */
  #fixed: (Output | undefined)[] = [];
  #routed: (Map<string, Output | Rejection | undefined> | undefined)[] = [];
  #growing: NewColumns[] = [];
  #routingRounds = 0;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#loader = new TableLoader(parts.dryRun);
  }

  /** Takes the fixed tables from the cache, and reads the others. */
  async loadFixed(sender: StatementSender): Promise<void> {
    for (const { options, table } of this.#parts.destinations) {
      if (typeof table === 'string') this.#find({ name: table, routed: false, spec: options.createTable });
    }
    if (this.#wanted.size > 0) await this.#loadWanted(sender);
  }

  /**
   * The output that writes the item for the sink's output number `at`, or undefined if its table is yet to be read.
   * Throws a Rejection if the item names no table that will do.
   */
  outputFor(at: number, item: ValueItem, context: MapContext): Output | undefined {
    const fixed = this.#fixed[at];
    if (fixed) return fixed;
    const { options, table } = this.#parts.destinations[at] as Destination;
    if (typeof table === 'string') {
      this.#fixed[at] = this.#touch(this.#identity(table), options);
      return this.#fixed[at];
    }
    const name = table.nameOf(item, context);
    this.#routed[at] ??= new Map();
    const answers = this.#routed[at];
    let answer = answers.get(name);
    if (answer === undefined && !answers.has(name)) {
      answer = this.#route(table, name, options);
      answers.set(name, answer);
    }
    if (answer instanceof Rejection) throw answer;
    return answer;
  }

  /** Tables or columns are wanted, so this attempt must not commit. */
  get isIncomplete(): boolean {
    return this.#wanted.size > 0 || this.#growing.some((columns) => columns.wanted.size > 0);
  }

  /** A touched table was last confirmed too long ago to be trusted. */
  get isOld(): boolean {
    const limit = Date.now() - TRUSTED_MS;
    return this.#touchedEntries().some((entry) => entry.confirmedAt < limit);
  }

  /** No touched table came from the cache. */
  get isFresh(): boolean {
    return [...this.#touched].every((identity) => this.#fresh.has(identity));
  }

  /**
   * The reads that tell whether the touched tables have changed. When the set is old they cover everything. A transaction
   * that has written to a table holds its metadata lock, so the answer stands until the commit.
   */
  recheck(scope: RecheckScope = {}): Recheck {
    return recheckOf(this.#parts.inspector, this.#touchedEntries(), this.isOld ? 'all' : scope);
  }

  /** Gets what is wanted, and with `stale` reads the touched tables anew. Call it outside a transaction. */
  async refresh(sender: StatementSender, { stale }: { readonly stale: boolean }): Promise<void> {
    const findsTables = this.#wanted.size > 0;
    if (findsTables && this.#routingRounds > MAX_ROUTING_ROUNDS + this.#parts.destinations.length) {
      throw new SinkError('"table.name" gives other tables on each try. It must depend only on its arguments.');
    }
    this.#fixed = [];
    this.#routed = [];
    this.#growing = [];
    for (const identity of this.#touched) {
      const entry = this.#entries.get(identity) as CatalogEntry;
      const grows = entry.newColumns.wanted.size > 0 && !this.#parts.dryRun;
      if (!grows && !stale) continue;
      this.#parts.cache.delete(identity);
      if (grows) await this.#addColumns(sender.session, identity, entry);
      this.#entries.delete(identity);
      this.#touched.delete(identity);
      this.#wanted.set(identity, this.#requests.get(identity) as TableRequest);
    }
    await this.#loadWanted(sender);
    if (findsTables) this.#routingRounds++;
  }

  /** After a dry run: what a real run would do to the schema for the items so far. */
  notes(): string[] {
    return [...this.#entries.values()].flatMap(({ table, newColumns }) => [
      ...(this.#loader.planned.has(table.name) ? [`A real run would create the table ${table.name}.`] : []),
      ...[...newColumns.wanted.values()].map(
        ({ name, type }) => `A real run would add the column ${table.name}.${name} (${type}), and fill it.`,
      ),
    ]);
  }

  readonly #identity = (name: string): string => this.#parts.inspector.identity(name);

  #touchedEntries(): CatalogEntry[] {
    return [...this.#touched].map((identity) => this.#entries.get(identity) as CatalogEntry);
  }

  #route(router: Router, name: string, options: OutputOptions<unknown>): Output | Rejection | undefined {
    const refusal = router.refusalOf(name, this.#identity);
    if (refusal) return new Rejection('no-output', refusal);
    const identity = this.#find({ name, routed: true, spec: options.createTable });
    try {
      return this.#missing.get(identity) ?? this.#touch(identity, options);
    } catch (error) {
      if (!(error instanceof SinkError)) throw error;
      return new Rejection('no-output', error.message);
    }
  }

  /** Takes the table from the cache, or notes that it is wanted. Returns its identity. */
  #find(request: TableRequest): string {
    const identity = this.#identity(request.name);
    const earlier = this.#requests.get(identity);
    // Of several outputs on one table, any may be the one that creates it.
    if (earlier && (earlier.spec || !request.spec)) return identity;
    const merged = { ...(earlier ?? request), spec: request.spec };
    this.#requests.set(identity, merged);
    this.#missing.delete(identity);
    const entry = this.#entries.get(identity) ?? this.#parts.cache.get(identity);
    if (entry && !this.#wanted.has(identity)) this.#entries.set(identity, entry);
    else this.#wanted.set(identity, merged);
    return identity;
  }

  #touch(identity: string, options: OutputOptions<unknown>): Output | undefined {
    const entry = this.#entries.get(identity);
    if (!entry) return undefined;
    this.#touched.add(identity);
    if (options.unknownFields === 'add-column' && !this.#parts.dryRun) this.#growing.push(entry.newColumns);
    return entry.outputFor(this.#parts.sink, options, this.#parts.inspector.database);
  }

  async #addColumns(session: Session, identity: string, { table, newColumns }: CatalogEntry): Promise<void> {
    const refused = await addColumns(session, table, newColumns.wanted.values());
    this.#refusedColumns.set(identity, new Map([...(this.#refusedColumns.get(identity) ?? []), ...refused]));
  }

  async #loadWanted(sender: StatementSender): Promise<void> {
    const { inspector, cache } = this.#parts;
    for await (const [request, loaded] of this.#loader.load(sender, inspector, [...this.#wanted.values()])) {
      const identity = this.#identity(request.name);
      if ('table' in loaded) {
        const entry = new CatalogEntry(loaded.table, loaded.dependents, this.#refusedColumns.get(identity));
        this.#prepareFixedOutputs(identity, entry);
        this.#entries.set(identity, entry);
        this.#fresh.add(identity);
        if (!entry.newColumns.refusesAll) cache.set(identity, entry);
      } else if (request.routed) {
        this.#missing.set(identity, new Rejection('no-output', loaded.missing));
      } else {
        throw missingTable(this.#parts.sink.name, inspector.database, request.name);
      }
      this.#wanted.delete(identity);
    }
  }

  /** A fixed table that cannot serve its outputs fails the batch, whether or not an item needs it. */
  #prepareFixedOutputs(identity: string, entry: CatalogEntry): void {
    const { sink, destinations, inspector } = this.#parts;
    for (const { options, table } of destinations) {
      if (typeof table === 'string' && this.#identity(table) === identity) {
        entry.outputFor(sink, options, inspector.database);
      }
    }
  }
}
