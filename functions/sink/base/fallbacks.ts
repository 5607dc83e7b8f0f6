const LAPSE_MS = 10 * 60_000;
/** One lost connection is an accident. So many in a row, each on a joined packet, are a refusal. */
const LOSSES_THAT_REFUSE = 3;

/**
 * A slower way of writing, which gets round a kind of failure:
 * - `sortedRows`: rows are written in the order of their keys, so that shards do not deadlock.
 * - `separateStatements`: each statement goes in a packet of its own.
 * - `noLoadData`: large runs of inserts do not go by LOAD DATA.
 */
export type Fallback = 'sortedRows' | 'separateStatements' | 'noLoadData';

/** The fallbacks that a sink's failures have switched on. Each costs time, so it lapses unless the failure recurs. */
export class Fallbacks {
  readonly #on = new Map<Fallback, { readonly until: number; readonly reason: string }>();
  #joinedPacketsLost = 0;

  isOn(name: Fallback): boolean {
    return Date.now() < (this.#on.get(name)?.until ?? 0);
  }

  turnOn(name: Fallback, reason: string, forMs = LAPSE_MS): void {
    this.#on.set(name, { until: Date.now() + forMs, reason });
  }

  /** Notes whether the connection survived a joined packet. A proxy may refuse such packets by hanging up. */
  noteJoinedPacket(lostBy: Error | undefined): void {
    this.#joinedPacketsLost = lostBy ? this.#joinedPacketsLost + 1 : 0;
    if (lostBy && this.#joinedPacketsLost >= LOSSES_THAT_REFUSE) this.turnOn('separateStatements', lostBy.message);
  }

  /** Those that are on, each with the failure that caused it. Undefined if none is. */
  get reasons(): Partial<Record<Fallback, string>> | undefined {
    const on = [...this.#on].filter(([name]) => this.isOn(name));
    return on.length > 0 ? Object.fromEntries(on.map(([name, { reason }]) => [name, reason])) : undefined;
  }
}
