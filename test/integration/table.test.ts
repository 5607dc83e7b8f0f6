import { Inspector } from '../../functions/sink/catalog/inspector.ts';
import { TableLoader } from '../../functions/sink/catalog/loader.ts';
import { Channel } from '../../functions/sink/database/channel.ts';
import { Session } from '../../functions/sink/database/session.ts';
import { resolveTarget } from '../../functions/sink/options/target.ts';
import { scratchDatabase } from '../support/database.ts';

let db: Awaited<ReturnType<typeof scratchDatabase>>;
beforeEach(async () => {
  db = await scratchDatabase();
});
afterEach(() => db.drop());

async function read(name = 't', login = {}) {
  const session = await Session.open(resolveTarget({ url: db.url, ...login }));
  try {
    const loader = new TableLoader(new Channel(session), await Inspector.open(session));
    for await (const [, table] of loader.load([{ name }])) return table;
  } finally {
    await session.close();
  }
}

const namesWith = (table, flag) => table.columns.filter((column) => column[flag]).map((column) => column.name);

test('follows keys through generated columns, and foreign keys from both ends', async () => {
  await db.run(
    'CREATE TABLE parent (id INT PRIMARY KEY)',
    `CREATE TABLE t (id INT PRIMARY KEY, \`a\`\`\nb\` INT, c INT, hits INT, up INT, code INT, shown INT AS (hits + 1) STORED,
      half INT AS (\`a\`\`\nb\` + LENGTH('\`hits\`')) STORED, sum INT AS (half + C) STORED,
      UNIQUE KEY by_sum (sum), KEY (code), FOREIGN KEY (up) REFERENCES parent (id))`,
    // Without this, MySQL 8.4 refuses a foreign key to a key that is not unique. Other servers see a comment.
    '/*!80400 SET SESSION restrict_fk_on_non_standard_key = OFF */',
    'CREATE TABLE child (code INT, FOREIGN KEY (code) REFERENCES t (code))',
  );
  const table = await read();
  expect(table.keys).toEqual([
    { name: 'PRIMARY', columns: ['id'], whole: true, sources: ['id'] },
    { name: 'by_sum', columns: ['sum'], whole: false, sources: ['c', 'a`\nb'] },
  ]);
  expect(namesWith(table, 'identifies')).toEqual(['id', 'a`\nb', 'c', 'up', 'code', 'sum']);
  expect([table.isMariaDb, (await read('parent')).linked]).toEqual([db.isMariaDb, true]);
});

test('takes no word of a comment or a name for a clause', async () => {
  await db.run(
    `CREATE TABLE t (id INT PRIMARY KEY COMMENT 'it''s \\\\', j JSON, \` CHECK (\` INT)
      COMMENT 'SYSTEM VERSIONING\n  CONSTRAINT \`c\` FOREIGN KEY (\`id\`)'`,
  );
  const table = await read();
  expect(table).toMatchObject({ engine: 'InnoDB', linked: false, seesEveryWrite: false });
  expect(table.columns.map((column) => column.dataType)).toEqual(['int', 'json', 'int']);
});

test('lists the indexes that can be searched by equality', async () => {
  await db.run(
    `CREATE TABLE t (a INT, b TEXT, c INT, p POINT NOT NULL, KEY (b(4), a), FULLTEXT (b), SPATIAL (p),
      KEY (c) ${db.isMariaDb ? 'IGNORED' : 'INVISIBLE'})`,
  );
  expect((await read()).indexes).toEqual([['b', 'a']]);
});

test('tells defaults apart', async () => {
  await db.run(
    "SET sql_mode = ''",
    `CREATE TABLE t (none INT, word CHAR(4) DEFAULT 'NULL', text CHAR(10) DEFAULT '0000-00-00', day DATE DEFAULT '2020-01-02',
      zero DATETIME NOT NULL DEFAULT '0000-00-00', part DATE DEFAULT '2020-01-00')`,
  );
  const table = await read();
  expect(namesWith(table, 'hasDefault')).toEqual(['word', 'text', 'day', 'zero', 'part']);
  expect(namesWith(table, 'filler')).toEqual(['none', 'word', 'text', 'day']);
  expect(namesWith(table, 'required')).toEqual([]);
});

test("leaves the server's own key columns out", async () => {
  if (db.isMariaDb) {
    await db.run(
      `CREATE TABLE t (name CHAR(9) PRIMARY KEY, s TIMESTAMP(6) AS ROW START, e TIMESTAMP(6) AS ROW END,
        PERIOD FOR SYSTEM_TIME (s, e)) WITH SYSTEM VERSIONING`,
    );
  } else {
    await db.run('SET sql_generate_invisible_primary_key = 1', 'CREATE TABLE t (name CHAR(9), UNIQUE ((LOWER(name))))');
  }
  const table = await read();
  expect(table.keys).toMatchObject([{ columns: db.isMariaDb ? ['name'] : [], sources: ['name'] }]);
  expect([namesWith(table, 'generated'), table.seesEveryWrite]).toEqual([db.isMariaDb ? ['s', 'e'] : [], true]);
});

test('sees a child in another database, and one in its own with few rights', async () => {
  const other = await scratchDatabase();
  const user = `'${db.name}'@'%'`;
  try {
    await db.run(
      'CREATE TABLE `far-é` (id INT PRIMARY KEY)',
      'CREATE TABLE near (id INT PRIMARY KEY)',
      'CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES near (id))',
      `CREATE USER ${user} IDENTIFIED BY 'secret'`,
      `GRANT SELECT, INSERT, UPDATE, DELETE ON ${db.name}.* TO ${user}`,
    );
    await other.run(`CREATE TABLE child (id INT, FOREIGN KEY (id) REFERENCES ${db.name}.\`far-é\` (id))`);
    expect((await read('far-é')).linked).toBe(true);
    expect(await read('near', { user: db.name, password: 'secret' })).toMatchObject({
      linked: true,
      triggers: 'unknown',
    });
  } finally {
    await other.drop();
    await db.run(`DROP USER IF EXISTS ${user}`);
  }
});
