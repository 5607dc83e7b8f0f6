import { jest } from '@jest/globals';
import { Session } from '../../functions/sink/database/session.ts';
import { StatementSender } from '../../functions/sink/database/statement-sender.ts';
import { Catalog } from '../../functions/sink/engine/catalog.ts';
import { resolveTarget } from '../../functions/sink/options/target.ts';
import { scratchDatabase } from '../support/database.ts';

let db: Awaited<ReturnType<typeof scratchDatabase>>;
let session: Session;
beforeEach(async () => {
  db = await scratchDatabase();
  session = await Session.open(resolveTarget({ url: db.url }));
});
afterEach(async () => {
  jest.restoreAllMocks();
  await session.close();
  await db.drop();
});

const ANY = { name: '{to}', allow: ['*'] };
const outputOf = (tables, to) => tables.outputFor(0, { kind: 'value', value: { to }, source: '' }, {});

async function touch(catalog, names, settings = {}) {
  const tables = await catalog.open(new StatementSender(session), settings);
  for (const name of names) outputOf(tables, name);
  if (tables.isIncomplete) await tables.refresh(new StatementSender(session), { stale: false });
  for (const name of names) outputOf(tables, name);
  return tables;
}

async function isCurrent(tables, scope?) {
  const recheck = tables.recheck(scope);
  const results = [];
  for (const sql of recheck.statements) results.push(await session.rows(sql));
  await session.rollback();
  return recheck.isCurrent(results);
}

test.each([
  ['INSERT INTO a VALUES (NULL)', {}, true],
  ['ALTER TABLE b ADD x INT', {}, true],
  ['CREATE TRIGGER g BEFORE INSERT ON b FOR EACH ROW SET @x = 1', {}, true],
  ['ALTER TABLE a ADD x INT', { triggers: false }, false],
  ['CREATE TRIGGER g BEFORE INSERT ON a FOR EACH ROW SET @x = 1', {}, false],
  ['CREATE TABLE c (id INT, FOREIGN KEY (id) REFERENCES a (id))', { children: true }, false],
])('after %s, a recheck of %j finds table a current: %s', async (sql, scope, expected) => {
  await db.run('CREATE TABLE a (id INT AUTO_INCREMENT PRIMARY KEY)', 'CREATE TABLE b (id INT)');
  const catalog = new Catalog({ name: 's', table: ANY });
  await touch(catalog, ['a', 'b']);
  const tables = await touch(catalog, ['a']);
  await db.run(sql);
  expect([tables.isFresh, await isCurrent(tables, scope)]).toEqual([false, expected]);
  await tables.refresh(new StatementSender(session), { stale: true });
  outputOf(tables, 'a');
  expect([tables.isFresh, await isCurrent(tables, scope)]).toEqual([true, true]);
});

test('an old table is checked for everything, and only that confirms it', async () => {
  await db.run('CREATE TABLE t (id INT PRIMARY KEY)');
  const tables = await touch(new Catalog({ name: 's', table: 't' }), ['']);
  const start = Date.now();
  const clock = jest.spyOn(Date, 'now').mockReturnValue(start + 20_000);
  expect([tables.isOld, await isCurrent(tables)]).toEqual([false, true]);
  clock.mockReturnValue(start + 40_000);
  expect([tables.isOld, await isCurrent(tables), tables.isOld]).toEqual([true, true, false]);
  await db.run('CREATE TABLE c (id INT, FOREIGN KEY (id) REFERENCES t (id))');
  clock.mockReturnValue(start + 80_000);
  expect(await isCurrent(tables, { triggers: false })).toBe(false);
});

test('one read finds a new trigger among many tables', async () => {
  const names = Array.from({ length: 8 }, (_, n) => `${'é'.repeat(40)}${n}`);
  const catalog = new Catalog({ name: 's', table: ANY, createTable: { columns: { id: 'INT' } } });
  const tables = await touch(catalog, names);
  expect(await isCurrent(tables, { children: true })).toBe(true);
  await db.run(`CREATE TRIGGER g BEFORE INSERT ON ${names[7]} FOR EACH ROW SET @x = 1`);
  expect(await isCurrent(tables)).toBe(false);
});

test('a dry run plans tables, and leaves the catalog empty', async () => {
  const catalog = new Catalog({ name: 's', table: ANY, createTable: { columns: { id: 'INT' }, primaryKey: ['id'] } });
  const tables = await touch(catalog, ['a'], { dryRun: true });
  expect(outputOf(tables, 'a').table.keys).toMatchObject([{ columns: ['id'] }]);
  expect(tables.notes()).toEqual(['A real run would create the table a.']);
  expect([catalog.isEmpty, await db.read('SHOW TABLES')]).toEqual([true, []]);
});
