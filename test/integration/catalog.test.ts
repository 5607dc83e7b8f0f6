import { AttemptTables } from '../../functions/sink/catalog/attempt-tables.ts';
import { Catalog } from '../../functions/sink/catalog/catalog.ts';
import { TableSet } from '../../functions/sink/catalog/table-set.ts';
import { Channel } from '../../functions/sink/database/channel.ts';
import { Session } from '../../functions/sink/database/session.ts';
import { SqlTransaction } from '../../functions/sink/database/sql-transaction.ts';
import { resolveTarget } from '../../functions/sink/options/target.ts';
import { scratchDatabase } from '../support/database.ts';

let db: Awaited<ReturnType<typeof scratchDatabase>>;
let channel: Channel;
beforeEach(async () => {
  db = await scratchDatabase();
  channel = new Channel(await Session.open(resolveTarget({ url: db.url })));
});
afterEach(async () => {
  await channel.session.close();
  await db.drop();
});

const ANY = { name: '{to}', allow: ['*'] };
const outputOf = (tables, to) => tables.outputFor(0, { kind: 'value', value: { to }, source: '' }, {});
const setFor = async (options = {}, dryRun = false) =>
  new TableSet(await Catalog.open(channel, { name: 's', table: ANY, ...options }, []), channel, dryRun);

/** An attempt whose items have named these tables. */
async function attemptOn(set, names) {
  const tables = new AttemptTables(set);
  for (const name of names) outputOf(tables, name);
  if (!tables.isIncomplete) return tables;
  await set.refresh(tables, { stale: false });
  return attemptOn(set, names);
}

const commits = ({ look }) =>
  SqlTransaction.run(channel, (sql) => sql.commit(), look.due).then(
    () => true,
    (error) => (error.why === 'stale' ? false : Promise.reject(error)),
  );

test.each([
  ['INSERT INTO a VALUES (NULL)', true],
  ['ALTER TABLE b ADD x INT', true],
  ['CREATE TRIGGER g BEFORE INSERT ON b FOR EACH ROW SET @x = 1', true],
  ['ALTER TABLE a ADD x INT', false],
  ['CREATE TRIGGER g BEFORE INSERT ON a FOR EACH ROW SET @x = 1', false],
  ['CREATE TABLE c (id INT, FOREIGN KEY (id) REFERENCES a (id))', false],
])('after %s, an attempt on table a commits: %s', async (sql, expected) => {
  await db.run('CREATE TABLE a (id INT AUTO_INCREMENT PRIMARY KEY)', 'CREATE TABLE b (id INT)');
  const set = await setFor();
  await attemptOn(set, ['a', 'b']);
  const tables = await attemptOn(set, ['a']);
  tables.look.addChildless(outputOf(tables, 'a').table);
  await db.run(sql);
  expect(await commits(tables)).toBe(expected);
  await set.refresh(tables, { stale: true });
  expect(await commits(await attemptOn(set, ['a']))).toBe(true);
});

test('a table that was looked at cannot be altered until the transaction ends, even after a refusal', async () => {
  await db.run('CREATE TABLE a (id INT NOT NULL)', 'SET lock_wait_timeout = 1');
  const { look } = await attemptOn(await setFor(), ['a']);
  const refused = { sql: 'INSERT INTO a VALUES (NULL)', bytes: 27, writesItems: true };
  const work = async (sql) => {
    expect(await sql.attempt([[refused]])).toMatchObject({ error: { errno: 1048 } });
    await sql.flush();
    await expect(db.run('ALTER TABLE a ADD x INT')).rejects.toThrow('Lock wait timeout');
  };
  await SqlTransaction.run(channel, work, look.due);
  await db.run('ALTER TABLE a ADD x INT');
});

test('one read finds a new trigger among many tables', async () => {
  const names = Array.from({ length: 8 }, (_, n) => `${'é'.repeat(40)}${n}`);
  const set = await setFor({ createTable: { columns: { id: 'INT' } } });
  expect(await commits(await attemptOn(set, names))).toBe(true);
  await db.run(`CREATE TRIGGER g BEFORE INSERT ON ${names[7]} FOR EACH ROW SET @x = 1`);
  expect(await commits(await attemptOn(set, names))).toBe(false);
});

test('a dry run plans tables, and makes none', async () => {
  const set = await setFor({ createTable: { columns: { id: 'INT' }, primaryKey: ['id'] } }, true);
  const tables = await attemptOn(set, ['a']);
  expect(outputOf(tables, 'a').table.keys).toMatchObject([{ columns: ['id'] }]);
  expect([[...set.planned], await db.read('SHOW TABLES')]).toEqual([['a'], []]);
});
