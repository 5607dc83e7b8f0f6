// Runs one piece of work again and again, each time from the same state and with one statement failed by the relay.
import { kinesisEvent } from '../../support/events.ts';
import { type FailedRequest, type Relay, type StatementMatch, startRelay } from '../../support/relay.ts';
import { useSinks } from '../../support/sink.ts';
import { audit } from './audit.ts';
import { type Injected, sample, withRollback } from './failures.ts';
import { type Item, type Table, tagsIn } from './tables.ts';

const SINK_TABLES = ['sink_shards', 'sink_receipts', 'sink_dead_letters'];
const [LOCK_TABLE_FULL, NO_PARENT] = [1206, 1452];
const WRITES_ROWS = /^(INSERT INTO|UPDATE) `/;

type Deliver = (event: object) => Promise<unknown>;

export interface Subject {
  readonly tables: readonly Table[];
  readonly options?: object;
  /** The shard's first record, which warms the handler, and the records that follow it. */
  readonly first: readonly Item[];
  readonly records: readonly (readonly Item[])[];
  /** Set for work that starts with every record a dead letter. By default the work is to deliver the records. */
  readonly replay?: (deliver: Deliver) => Promise<unknown>;
}

const eventOf = (records: Subject['records'], from: number) =>
  kinesisEvent(
    records.map((items) => items.map((one) => JSON.stringify(one)).join('\n')),
    { from },
  );

function at(place: number): StatementMatch {
  let left = place;
  return () => left-- === 0;
}

/** The item that the sink may take for the error's cause: it was alone in a statement of rows that alone was undone. */
function suspectOf({ sql }: FailedRequest, { fault, rollsBack }: Injected, { replay }: Subject) {
  // Replay leaves a letter where it is without asking for evidence.
  const mayBeItems = fault === 'row' || (fault === 'unknown' && replay !== undefined);
  const tags = tagsIn(sql);
  return mayBeItems && !rollsBack && WRITES_ROWS.test(sql) && tags.length === 1 ? tags[0] : undefined;
}

class Trials {
  /** A line for each trial that broke a guarantee. */
  readonly damage: string[] = [];
  readonly struck: FailedRequest[] = [];
  readonly #t: ReturnType<typeof useSinks>;
  readonly #db;
  readonly #relay: Relay;
  readonly #subject: Subject;
  #hasLedger = false;

  constructor(t: ReturnType<typeof useSinks>, db, relay: Relay, subject: Subject) {
    this.#t = t;
    this.#db = db;
    this.#relay = relay;
    this.#subject = subject;
  }

  /**
   * Rolls the transaction back at every statement of the work with a full lock table, and at every statement of rows
   * with a row's error. Then it tries each error at a sampled statement.
   */
  async atEveryStatement() {
    let places = 0;
    for (; await this.run(at(places), withRollback(LOCK_TABLE_FULL)); places++) {
      if (WRITES_ROWS.test(this.struck.at(-1).sql)) await this.run(at(places), withRollback(NO_PARENT));
    }
    for (const [place, failure] of sample(expect.getState().currentTestName, places)) {
      await this.run(at(place), failure);
    }
  }

  /** Does the work with the failure, and again without. Returns whether a statement matched. */
  async run(match: StatementMatch, failure: Injected): Promise<boolean> {
    const { tables, first, records, replay } = this.#subject;
    const deliver = await this.#warmHandler();
    const work = () =>
      (replay?.(deliver) ?? deliver(eventOf(records, 1))).then(
        () => undefined,
        (error: Error) => error,
      );

    let struck: FailedRequest | undefined;
    this.#relay.fail(match, failure).then((request) => {
      struck = request;
    });
    const error = await work();
    this.#relay.disarm();
    const suspect = struck && suspectOf(struck, failure, this.#subject);
    const check = async (when: string, complete: boolean, excuses: (item: Item) => boolean) => {
      const damage = await audit(this.#db, { tables, stream: [first, ...records], complete, excuses });
      return damage.map((line) => `${when}, ${line}`);
    };
    const damage = error
      ? await check('after the failure', false, ({ tag }) => replay !== undefined || tag === suspect)
      : await check('after success', true, ({ tag }) => tag === suspect);
    if (error && !(struck && ['DatabaseError', 'SinkError', 'CommandError'].includes(error.name)))
      damage.push(`${error.stack}`);

    const again = await work();
    if (again) damage.push(`it fails with no fault: ${again.message}`);
    else if (damage.length === 0)
      damage.push(...(await check('in the end', true, ({ tag }) => !replay && tag === suspect)));

    if (struck) this.struck.push(struck);
    if (damage.length > 0) this.damage.push(`${nameOf(failure, struck)}: ${damage.join('; ')}`);
    return struck !== undefined;
  }

  /** The starts that none of the failed statements had. */
  missed(...starts: string[]): string[] {
    return starts.filter((start) => !this.struck.some(({ sql }) => sql.startsWith(start)));
  }

  /** A new handler, since an error changes how a handler writes from then on. The connection stays. */
  async #warmHandler(): Promise<Deliver> {
    const { tables, options, first, records, replay } = this.#subject;
    await this.#db.run(
      'BEGIN',
      ...(this.#hasLedger ? SINK_TABLES : []).map((name) => `DELETE FROM ${name}`),
      ...tables.flatMap(({ name, start }) => [
        `DELETE FROM ${name}`,
        ...(start ? [`INSERT INTO ${name} VALUES ${start}`] : []),
      ]),
      'COMMIT',
    );
    let rejects = false;
    const outputs = tables.flatMap(({ name, output }) => {
      const map = (item: Item, context) => {
        if (rejects) throw new Error('not yet');
        return output.map(item, context);
      };
      return output ? { ...output, table: name, map } : [];
    });
    const { deliver } = this.#t.sink({ ...options, outputs, database: { url: this.#relay.url } });
    await deliver(eventOf([first], 0));
    this.#hasLedger = true;
    if (replay) {
      rejects = true;
      await deliver(eventOf(records, 1));
      rejects = false;
    }
    return deliver;
  }
}

function nameOf({ errno, rollsBack, afterData }: Injected, struck: FailedRequest | undefined): string {
  if (!struck) return 'With no error';
  const { sql, index, statements } = struck;
  const place = afterData ? 'after the data' : `${index + 1} of ${statements.length} in its packet`;
  return `${errno}${rollsBack ? ' with a rollback' : ''} at "${sql.slice(0, 60)}" (${place})`;
}

/** Returns what makes a subject's tables, by default in the test's scratch database, and gives its trials. */
export function useTrials() {
  const t = useSinks();
  const relays: Relay[] = [];
  afterEach(() => Promise.all(relays.splice(0).map((relay) => relay.close())));
  return async (subject: Subject, db = t.db) => {
    await db.run(...subject.tables.map(({ name, columns }) => `CREATE TABLE ${name} (${columns})`));
    relays.push(await startRelay(db.url));
    return new Trials(t, db, relays.at(-1), subject);
  };
}
