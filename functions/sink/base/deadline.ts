const MAX_MARGIN_MS = 500;
/** The share of the time that is kept for writing the records in hand. */
const FINISHING_SHARE = 0.3;

/** The sink's own time limit. It ends before Lambda's, so that there is time to answer. */
export class Deadline {
  readonly #endsAt: number;
  readonly #stopsAt: number;

  constructor(remainingMs: number) {
    const budget = remainingMs - Math.min(MAX_MARGIN_MS, remainingMs / 10);
    this.#endsAt = performance.now() + budget;
    this.#stopsAt = this.#endsAt - budget * FINISHING_SHARE;
  }

  get leftMs(): number {
    return Math.max(0, this.#endsAt - performance.now());
  }

  /** It is time to take no more records and to commit those taken. */
  get shouldStop(): boolean {
    return performance.now() >= this.#stopsAt;
  }
}

/** Settles as `work` does, or rejects with `message` after `limitMs`. The work itself is not stopped. */
export function inTime<T>(work: Promise<T>, limitMs: number, message: string): Promise<T> {
  let timer: NodeJS.Timeout;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(message)), limitMs);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
