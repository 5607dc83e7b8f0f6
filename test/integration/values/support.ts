import fc from 'fast-check';
import { debeziumCodec } from '../../../functions/sink/cdc/debezium/codec.ts';
import { Channel } from '../../../functions/sink/database/channel.ts';
import { Session } from '../../../functions/sink/database/session.ts';
import { describe as describeTable, toTable } from '../../../functions/sink/database/table.ts';
import { resolveTarget } from '../../../functions/sink/options/target.ts';
import { BadValue } from '../../../functions/sink/values/codec.ts';
import { codecFor } from '../../../functions/sink/values/codec-for.ts';
import { scratchDatabase } from '../../support/database.ts';

export const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 20260101, numRuns });

/** The literal for a value, or the BadValue. Any other error fails the test. */
export function attempt(encode, value) {
  try {
    return encode(value);
  } catch (error) {
    if (error instanceof BadValue) return error;
    throw error;
  }
}

export const accepted = (encode, values) =>
  values.map((value) => attempt(encode, value)).filter((literal) => typeof literal === 'string' && literal !== 'NULL');

/**
 * One table with a column of each type, since making a table is the slow part. `column(type)` gives the codec for
 * the server's own description of that column, and writes through a session such as the sink's.
 */
export function useColumns(typesFor) {
  let session: Session;
  let described: Map<string, object>;
  const fixture = {
    db: undefined,
    types: [],
    column(type, { debezium = false, ...settings } = {}) {
      const column = described.get(type);
      const codec = (debezium ? debeziumCodec : codecFor)(column, { emptyIsNull: false, ...settings });
      const read = async (sql) =>
        (await session.rows(sql.replaceAll('$v', column.name))).map((row) => Object.values(row));
      const write = async (literals) => {
        await session.rollback();
        const rows = literals.map((literal, id) => `(${id},${literal})`);
        await session.query(`INSERT INTO t (id, ${column.name}) VALUES ${rows}`);
      };
      /** What the server holds for each literal, as text. `$v` is the column. */
      const store = async (literals, shown = '$v') => {
        await write(literals);
        return (await read(`SELECT CONVERT(${shown} USING utf8mb4) FROM t ORDER BY id`)).flat();
      };
      return { name: column.name, codec, write, read, store, session };
    },
    /** Each example is an input, then the stored text or a pattern of the refusal. */
    async expectExamples(type, examples, { shown = '$v', ...settings } = {}) {
      const { codec, store } = fixture.column(type, settings);
      const outcomes = examples.map(([input]) => attempt(codec.encode, input));
      const stored = await store(
        outcomes.map((outcome) => (outcome instanceof BadValue ? 'NULL' : outcome)),
        shown,
      );
      const got = outcomes.map((outcome, at) =>
        outcome instanceof BadValue ? { refused: outcome.message } : stored[at],
      );
      const wanted = examples.map(([, result]) =>
        result instanceof RegExp ? { refused: expect.stringMatching(result) } : result,
      );
      expect(got).toEqual(wanted);
    },
  };
  beforeAll(async () => {
    const db = await scratchDatabase();
    fixture.db = db;
    fixture.types = [...new Set(await typesFor(db))];
    await db.run(`CREATE TABLE t (id INT PRIMARY KEY, ${fixture.types.map((type, at) => `c${at} ${type} NULL`)})`);
    session = await Session.open(resolveTarget({ url: db.url, idleTimeoutMs: 600_000 }));
    const { columns } = await toTable(session, 't', await describeTable(new Channel(session), 't'), true);
    described = new Map(fixture.types.map((type, at) => [type, columns[at + 1]]));
  });
  afterAll(async () => {
    await session.close();
    await fixture.db.drop();
  });
  return fixture;
}

/** A test for each `[type, examples, settings]`. */
export function testExamples(cases) {
  const columns = useColumns(() => cases.map(([type]) => type));
  for (const [type, examples, settings = {}] of cases) {
    const { shown, ...named } = settings;
    const title = Object.keys(named).length > 0 ? `${type} with ${JSON.stringify(named)}` : type;
    test(title, () => columns.expectExamples(type, examples, settings));
  }
  return columns;
}
