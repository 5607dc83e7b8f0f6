import { type Server, startServer } from '../../../cli/local/database/index.ts';
import { scratchDatabase } from '../../support/database.ts';
import { isLoad } from '../../support/relay.ts';
import { SHARED_SERVER } from '../../support/shared-server.ts';
import { FAILURES, LIMIT_MS } from './failures.ts';
import { item, type Table } from './tables.ts';
import { useTrials } from './trials.ts';

const trialsOf = useTrials();

// MySQL's default is to refuse loads, and only the whole server has the setting.
let server: Server;
let db: Awaited<ReturnType<typeof scratchDatabase>>;
beforeAll(async () => {
  server = await startServer({ args: [...SHARED_SERVER, '--local-infile=1'] });
  db = await scratchDatabase(server.url);
}, 240_000);
afterAll(async () => {
  await db?.drop();
  await server?.stop();
});

/** Makes 600 rows long enough for a load. */
const TEXT = '.'.repeat(200);
const WIDE: Table = {
  name: 'wide',
  columns: 'tag VARCHAR(10), n INT, text VARCHAR(200)',
  output: { map: ({ tag, n, flaw }) => ({ tag, n: flaw ? 'many' : n, text: TEXT }) },
  rowsOf: (written) => written.map(({ tag, n }) => [tag, n, TEXT]),
};

test(
  'an error at any statement of a loaded batch, or after the data, loses, doubles and blames nothing',
  async () => {
    const records = Array.from({ length: 600 }, (_, at) => [item(at + 1, at === 590 ? { flaw: 'bad value' } : {})]);
    const trials = await trialsOf({ tables: [WIDE], first: [item(0)], records }, db);
    await trials.atEveryStatement();
    for (const failure of FAILURES) {
      expect(await trials.run(isLoad, { ...failure, afterData: true })).toBe(true);
    }
    expect(trials.damage).toEqual([]);
    expect(trials.missed('INSERT INTO sink_shards', 'LOAD DATA', 'INSERT INTO sink_dead_letters', 'COMMIT')).toEqual(
      [],
    );
  },
  LIMIT_MS,
);
