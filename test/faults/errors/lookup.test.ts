// A lookup with old data to serve passes over a failed read, which may have ended the batch's transaction.
import { FAILURES, LIMIT_MS, withRollback } from './failures.ts';
import { item, type Table } from './tables.ts';
import { useTrials } from './trials.ts';

const trialsOf = useTrials();

const NAMES: Table = {
  name: 'names',
  columns: 'id INT PRIMARY KEY, name VARCHAR(10)',
  start: "(1, 'one')",
  rowsOf: () => [[1, 'one']],
};
const NAMED: Table = {
  name: 'named',
  columns: 'tag VARCHAR(10), name VARCHAR(10)',
  output: { map: ({ tag }, { lookups }) => ({ tag, name: lookups.names.get(1)?.name ?? null }) },
  rowsOf: (written) => written.map(({ tag }) => [tag, 'one']),
};
const names = { sql: 'SELECT id, name FROM names WHERE id IN (?)', keyColumn: 'id', key: () => 1 };

const trialsOfBatch = (records: number, items: number) =>
  trialsOf({
    tables: [NAMES, NAMED],
    options: { lookups: { names: { ...names, ttlMs: 0, maxStaleMs: 3_600_000 } } },
    first: [item(0)],
    records: Array.from({ length: records }, (_, at) =>
      Array.from({ length: items }, (_, n) => item(1 + at * items + n)),
    ),
  });

const isLookup = (sql: string) => sql.includes('FROM names') && !sql.includes('NULL');

test(
  'an error at any statement of a batch with a lookup loses and doubles nothing',
  async () => {
    const trials = await trialsOfBatch(3, 2);
    await trials.atEveryStatement();
    for (const failure of FAILURES) expect(await trials.run(isLookup, failure)).toBe(true);
    expect(trials.damage).toEqual([]);
    expect(trials.missed('INSERT INTO sink_shards', 'INSERT INTO `named`', 'COMMIT')).toEqual([]);
  },
  LIMIT_MS,
);

// The keys of 10,000 items are read at a time.
test(
  'a full lock table at a lookup that follows the first rows of a large batch loses nothing',
  async () => {
    const trials = await trialsOfBatch(21, 500);
    let reads = 0;
    await trials.run((sql) => isLookup(sql) && ++reads === 2, withRollback(1206));
    expect(trials.damage).toEqual([]);
    expect(trials.struck).toMatchObject([{ wasInTransaction: true }]);
  },
  LIMIT_MS,
);
