import { LIMIT_MS } from './failures.ts';
import { COUNTS, item, LOG, MIXED } from './tables.ts';
import { useTrials } from './trials.ts';

const trialsOf = useTrials();

const ALWAYS = ['INSERT INTO sink_shards', 'INSERT INTO `log`', 'INSERT INTO sink_receipts', 'COMMIT'];
const WITH_FLAWS = ['SAVEPOINT', 'ROLLBACK TO', 'UPDATE `people`', 'INSERT INTO sink_dead_letters'];

test(
  'an error at any statement of a sound batch of several packets loses and doubles nothing',
  async () => {
    const records = Array.from({ length: 10 }, (_, at) => [1, 2, 3, 4].map((n) => item(at * 4 + n)));
    const trials = await trialsOf({
      tables: [COUNTS, LOG],
      options: { maxStatementBytes: 600 },
      first: [item(0)],
      records,
    });
    await trials.atEveryStatement();
    expect(trials.damage).toEqual([]);
    expect(trials.missed(...ALWAYS, 'INSERT INTO `counts`')).toEqual([]);
    const opensLaterPacket = ({ index, statements, wasInTransaction }) =>
      index === 0 && statements.length > 1 && wasInTransaction;
    expect(trials.struck.some(opensLaterPacket)).toBe(true);
  },
  LIMIT_MS,
);

// With one row for each item, a refused statement undoes itself, and the sink needs no savepoint to go on.
test(
  'an error at any statement of plain inserts, of which one is refused, loses, doubles and blames nothing',
  async () => {
    const records = [[item(1), item(2)], [item(3, { flaw: 'refused' })], [item(4)]];
    const trials = await trialsOf({ tables: [LOG], first: [item(0)], records });
    await trials.atEveryStatement();
    expect(trials.damage).toEqual([]);
    expect(trials.missed(...ALWAYS, 'INSERT INTO sink_dead_letters')).toEqual([]);
  },
  LIMIT_MS,
);

test.each([
  ['in several packets', { maxStatementBytes: 600 }, true],
  ['without joined statements', { joinStatements: false }, false],
])(
  'an error at any statement of a batch with bad and refused items, %s, loses, doubles and blames nothing',
  async (_, options, joins) => {
    const trials = await trialsOf({ ...MIXED, options });
    await trials.atEveryStatement();
    expect(trials.damage).toEqual([]);
    expect(trials.missed(...ALWAYS, ...WITH_FLAWS)).toEqual([]);
    expect(trials.struck.some(({ statements }) => statements.length > 1)).toBe(joins);
  },
  LIMIT_MS,
);
