import { Inspector } from '../database/inspector.ts';
import type { StatementSender } from '../database/statement-sender.ts';
import { LEDGER_TABLES } from '../ledger/migrations.ts';
import { outputsOf } from '../options/check.ts';
import type { SinkOptions } from '../options/types.ts';
import { Router } from '../rows/route.ts';
import { EntryCache } from './catalog-entry.ts';
import { type Destination, TableSet } from './table-set.ts';

const MAX_ROUTED_TABLES = 1000;

/** What a sink remembers of its tables between batches. Each batch works on a TableSet of its own. */
export class Catalog {
  readonly #sink: SinkOptions<unknown>;
  readonly #destinations: readonly Destination[];
  #warm: { readonly inspector: Inspector; readonly cache: EntryCache } | undefined;

  constructor(sink: SinkOptions<unknown>) {
    this.#sink = sink;
    this.#destinations = outputsOf(sink).map((options) => ({
      options,
      table: typeof options.table === 'string' ? options.table : new Router(sink, options, LEDGER_TABLES),
    }));
  }

  /** Nothing has been read yet, or it was forgotten. A dry run does not count. */
  get isEmpty(): boolean {
    return this.#warm === undefined;
  }

  /**
   * Call it outside a transaction. It sends nothing when warm, and throws a SinkError for a fixed table that will not
   * do. A dry run reads every table anew, creates nothing, and leaves nothing in the cache.
   */
  async open(sender: StatementSender, { dryRun = false } = {}): Promise<TableSet> {
    const state = (dryRun ? undefined : this.#warm) ?? {
      inspector: await Inspector.open(sender.session),
      cache: new EntryCache(MAX_ROUTED_TABLES + this.#destinations.length),
    };
    const tables = new TableSet({ sink: this.#sink, destinations: this.#destinations, dryRun, ...state });
    await tables.loadFixed(sender);
    if (!dryRun) this.#warm = state;
    return tables;
  }

  forget(): void {
    this.#warm = undefined;
  }
}
