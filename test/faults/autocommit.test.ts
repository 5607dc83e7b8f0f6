// With autocommit on, rows would commit apart from their receipts, so the sink must refuse to write.
import { kinesisEvent } from '../support/events.ts';
import { type AutocommitQuirk, type Relay, startRelay } from '../support/relay.ts';
import { useSinks } from '../support/sink.ts';

const t = useSinks();
let relay: Relay;
beforeEach(() => t.db.run('CREATE TABLE t (n INT CHECK (n > 0))'));
afterEach(() => relay?.close());

/** A sink that retries until its time is up would otherwise run into the limit of the test. */
const TIMEOUT_MS = 15_000;
const QUIRKS: AutocommitQuirk[] = ['ignored', 'ignored, with no COMMIT'];
const REPLAY = { sinkCommand: { protocol: 1, name: 'replay', filter: {} } };
const FIRST = kinesisEvent([{ n: 1 }]);

const batchOf = (...numbers: unknown[]) =>
  kinesisEvent(
    numbers.map((n) => ({ n })),
    { from: 1 },
  );

const BATCHES = [
  { name: 'a small batch', options: {}, event: batchOf(2, 3), letters: 0 },
  { name: 'a batch with bad items', options: { maxStatementBytes: 600 }, event: batchOf(2, -1, 'x', 3), letters: 2 },
  { name: 'a batch of separate statements', options: { joinStatements: false }, event: batchOf(2, 3), letters: 0 },
];

async function committed() {
  const contents = {};
  for (const table of ['t', 'sink_shards', 'sink_receipts', 'sink_dead_letters']) {
    contents[table] = await t.rows(`SELECT * FROM ${table}`);
  }
  return contents;
}

const outcomeOf = (delivering: Promise<unknown>) =>
  delivering.then(
    () => 'success',
    ({ message }) => message,
  );

/** The shard goes on as if nothing had been tried. */
async function expectRecovery({ options, event, letters }: (typeof BATCHES)[number]) {
  await t.sink(options).deliver(event);
  expect([(await t.rows()).flat(), (await t.reasons()).length]).toEqual([['1', '2', '3'], letters]);
}

describe.each(QUIRKS)('where autocommit = 0 is %s', (autocommit) => {
  beforeEach(async () => {
    relay = await startRelay(t.db.url, { autocommit });
  });

  test.each(BATCHES)('$name fails each time, and commits nothing', async (batch) => {
    await t.sink({}).deliver(FIRST);
    const before = await committed();
    const { deliver } = t.sink({ ...batch.options, database: { url: relay.url } });
    // If a ROLLBACK does not reach the server, the next BEGIN on that connection commits what the first try left.
    for (let tries = 0; tries < 2; tries++) {
      const outcome = await outcomeOf(deliver(batch.event, TIMEOUT_MS));
      expect({ outcome, ...(await committed()) }).toEqual({
        outcome: expect.stringContaining('autocommit'),
        ...before,
      });
    }
    relay.cutAll();
    await expectRecovery(batch);
  });

  test('a replay fails, and leaves the dead letters', async () => {
    await t.sink({ map: () => ({ n: 'x' }) }).deliver(FIRST);
    const before = await committed();
    const { error } = await t.sink({ database: { url: relay.url } }).deliver(REPLAY);
    expect({ error, ...(await committed()) }).toEqual({ error: expect.stringContaining('autocommit'), ...before });
  });
});

test.each(BATCHES)(
  'when a warm session has autocommit turned on again, $name fails and commits nothing',
  async (batch) => {
    relay = await startRelay(t.db.url);
    const { deliver } = t.sink({ ...batch.options, database: { url: relay.url } });
    await deliver(FIRST);
    const before = await committed();
    relay.turnOnAutocommit();
    const outcome = await outcomeOf(deliver(batch.event, TIMEOUT_MS));
    expect({ outcome, ...(await committed()) }).toEqual({ outcome: expect.stringContaining('autocommit'), ...before });
    await expectRecovery(batch);
  },
);
