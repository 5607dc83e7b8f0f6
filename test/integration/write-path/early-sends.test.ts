// A large batch is sent in parts while it is encoded. Its tables must still end as if each item were applied alone.
import { jest } from '@jest/globals';
import fc from 'fast-check';
import { deleteRow } from '../../../functions/sink/index.ts';
import { Writer } from '../../../functions/sink/write/writer.ts';
import { useRelayedSinks } from './support.ts';

const t = useRelayedSinks();

// A part is sent only to a server that has nothing to do, so a busy machine might get each batch in one piece.
// Here the encoding waits for the server's answers, and a batch has the same parts on every machine.
beforeEach(() => {
  const { proceed } = Writer.prototype;
  jest.spyOn(Writer.prototype, 'proceed').mockImplementation(async function (itemsLeft) {
    await this.idle();
    return proceed.call(this, itemsLeft);
  });
});
afterEach(() => jest.restoreAllMocks());

const WORDS = (name) =>
  `CREATE TABLE ${name} (word VARCHAR(20) COLLATE utf8mb4_general_ci PRIMARY KEY, n BIGINT NOT NULL, last INT)`;
const COUNTS = { mode: 'upsert', merge: { n: 'add' } };

/** Two in three items are about one of twenty words. */
function skewed(count, seed = 1) {
  const word = fc.oneof({ weight: 2, arbitrary: fc.nat(19) }, { weight: 1, arbitrary: fc.noBias(fc.nat(100_000)) });
  return fc.sample(word, { seed, numRuns: count }).map((id, last) => ({ word: `w${id}`, n: 1 + (last % 3), last }));
}

function oneAtATime(items) {
  const rows = new Map();
  for (const { word, n, last, gone } of items) {
    const key = word.toLowerCase();
    const [stored = word, sum = 0] = rows.get(key) ?? [];
    if (gone) rows.delete(key);
    else rows.set(key, [stored, sum + n, last]);
  }
  return [...rows.values()].map((row) => row.join()).sort();
}

const stored = async (table = 't') => (await t.rows(`SELECT * FROM ${table}`)).map((row) => row.join()).sort();
const statementsIn = (requests) => requests.flatMap(({ statements }) => statements);
const writesTo = (table, requests) =>
  statementsIn(requests).filter((sql) => sql.startsWith(`INSERT INTO \`${table}\``));

test.each([false, true])('changes of a key merge within each part, with proxy %s', async (proxy) => {
  await t.db.run(WORDS('t'));
  const items = skewed(25_000);
  const writes = writesTo('t', await (await t.relayed({ ...COUNTS, database: { proxy } })).trace(items));
  const timesWritten = writes.join().split("('w7',").length - 1;
  expect(timesWritten).toBeGreaterThan(1);
  expect(timesWritten).toBeLessThanOrEqual(writes.length);
  expect(await stored()).toEqual(oneAtATime(items));
  expect(t.metrics()).toMatchObject({ RowsWritten: 25_000, Retries: 0 });
});

test.each([1, 2, 3, 4])('deletes and other spellings of popular keys keep their order, with seed %i', async (seed) => {
  await t.db.run(WORDS('t'));
  const twists = fc.sample(fc.noBias(fc.nat(59)), { seed, numRuns: 9000 });
  const items = skewed(9000, seed).map((item, at) => {
    // The sink cannot tell which keys the last of these equals.
    const twist = [{ gone: true }, { word: item.word.toUpperCase() }, seed === 4 && at % 40 === 0 && { word: 'w☃' }];
    return { ...item, ...twist[twists[at]] };
  });
  const map = ({ gone, ...row }) => (gone ? deleteRow({ word: row.word }) : row);
  await t.sink({ ...COUNTS, map }).send(items);
  expect(await stored()).toEqual(oneAtATime(items));
});

test('a popular key that the server refuses makes dead letters of only the items that it refuses alone', async () => {
  await t.db.run(WORDS('t').replace('BIGINT', 'SMALLINT'), "INSERT INTO t VALUES ('hot', 32700, 0)");
  const items = skewed(7000).map((item) => (item.last % 100 === 0 ? { ...item, word: 'hot', n: 1 } : item));
  await t.sink(COUNTS).send(items);
  const written = items.filter(({ word, last }) => word !== 'hot' || last < 6700);
  expect(await stored()).toEqual(oneAtATime([{ word: 'hot', n: 32_700, last: 0 }, ...written]));
  expect(await t.reasons()).toHaveLength(3);
});

describe('a table that was checked before its first part', () => {
  test.each([
    ['a clean batch commits with its last rows', []],
    ['so does one with a dead letter', [{ word: 'bad', n: 'x' }]],
  ])('is not read again, and %s', async (_, more) => {
    await t.db.run(WORDS('t'));
    const { send, trace } = await t.relayed(COUNTS);
    await send(['']);
    const items = skewed(8000);
    const requests = await trace([...items, ...more]);
    expect(statementsIn(requests).filter((sql) => sql.startsWith('SHOW CREATE'))).toHaveLength(1);
    expect(writesTo('t', requests.slice(-1)).length).toBeGreaterThan(0);
    expect([await stored(), (await t.reasons()).length]).toEqual([oneAtATime(items), more.length]);
  });

  test('is not committed with a last row that an update may not find', async () => {
    await t.db.run(WORDS('t'));
    const { send, trace } = await t.relayed(COUNTS);
    await send(['']);
    const items = skewed(8000);
    const requests = await trace([...items, { word: 'new', last: 1 }]);
    expect(statementsIn(requests).filter((sql) => sql.startsWith('COMMIT'))).toHaveLength(1);
    expect([await stored(), (await t.reasons()).length]).toEqual([oneAtATime(items), 1]);
  });

  test('restarts the batch if it had got a trigger, which then sees every item', async () => {
    await t.db.run(WORDS('t'), 'CREATE TABLE seen (n INT)');
    const { send } = t.sink(COUNTS);
    await send(['']);
    await t.db.run('CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW INSERT INTO seen VALUES (1)');
    await send(skewed(6000));
    expect([await t.count('seen'), t.metrics().Retries]).toEqual([6000, 1]);
  });

  test('does not vouch for another that is first written later', async () => {
    await t.db.run(WORDS('t'), WORDS('u'), 'CREATE TABLE seen (n INT)');
    const outputs = [{ table: { name: ({ last }) => (last >= 10_000 ? 'u' : 't'), allow: ['t', 'u'] }, ...COUNTS }];
    const trigger = 'CREATE TRIGGER g BEFORE INSERT ON u FOR EACH ROW INSERT INTO seen VALUES (1)';
    // Keys are loaded for 10,000 items at a time, so this runs between the parts of the transaction.
    const pending = [];
    const load = () => t.db.run(...pending.splice(0)).then(() => new Map());
    const lookups = { late: { key: ({ last }) => (last === 10_000 ? last : null), load } };
    const { send } = t.sink({ outputs, lookups });
    await send([{ word: 'known', n: 1, last: 10_001 }]);
    pending.push(trigger);
    await send(skewed(10_300));
    expect([await t.count('seen'), t.metrics().Retries]).toEqual([300, 1]);
  });
});
