import type { Channel } from '../database/channel.ts';
import { outputsOf } from '../options/check.ts';
import type { OutputOptions, SinkOptions } from '../options/types.ts';
import type { SourceRules } from '../rows/output.ts';
import { Router } from '../rows/route.ts';
import type { CatalogEntry } from './entry.ts';
import { Inspector } from './inspector.ts';

const MAX_ROUTED_TABLES = 1000;

/** An output, with its fixed table or the way in which items name one. */
export interface Destination {
  readonly options: OutputOptions<unknown>;
  readonly table: string | Router;
}

/** What a sink remembers of its tables between batches. It holds only what the server has said about them. */
export class Catalog {
  readonly sink: SinkOptions<unknown>;
  readonly source: SourceRules | undefined;
  readonly destinations: readonly Destination[];
  readonly inspector: Inspector;
  /** By the identity of their names. The one unused for longest is first. */
  readonly #entries = new Map<string, CatalogEntry>();

  /** `reserved` are the tables that no item may name. */
  static async open(channel: Channel, sink: SinkOptions<unknown>, reserved: readonly string[], source?: SourceRules) {
    return new Catalog(await Inspector.open(channel.session), sink, reserved, source);
  }

  private constructor(
    inspector: Inspector,
    sink: SinkOptions<unknown>,
    reserved: readonly string[],
    source?: SourceRules,
  ) {
    this.inspector = inspector;
    this.sink = sink;
    this.source = source;
    this.destinations = outputsOf(sink).map((options) => ({
      options,
      table: typeof options.table === 'string' ? options.table : new Router(sink, options, reserved),
    }));
  }

  get(identity: string): CatalogEntry | undefined {
    const entry = this.#entries.get(identity);
    if (entry) this.set(identity, entry);
    return entry;
  }

  set(identity: string, entry: CatalogEntry): void {
    const entries = this.#entries;
    entries.delete(identity);
    entries.set(identity, entry);
    if (entries.size > MAX_ROUTED_TABLES + this.destinations.length)
      entries.delete(entries.keys().next().value as string);
  }

  delete(identity: string): void {
    this.#entries.delete(identity);
  }
}
