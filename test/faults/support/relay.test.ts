// The relay is what the fault tests see by, so it is tested itself, with a plain driver.
import { Readable } from 'node:stream';
import mysql from 'mysql2/promise';
import { type Server, startServer } from '../../../cli/local/database/index.ts';
import { scratchDatabase } from '../../support/database.ts';
import { splitStatements } from '../../support/relay/statements.ts';
import { isCommit, isLoad, type Relay, startRelay } from '../../support/relay.ts';
import { pinningRules } from './pinning.ts';

const JOINED = "INSERT INTO t VALUES (1); SELECT ';' AS a UNION SELECT ''; INSERT INTO t VALUES (2); COMMIT";
const LOAD = "LOAD DATA LOCAL INFILE 'rows' INTO TABLE t";
const [PARSE_ERROR, NOT_SUPPORTED, DUPLICATE] = [1064, 1235, 1062];
const NO_SUCH_SAVEPOINT = 1305;
const LOCK_TABLE_FULL = { errno: 1206, sqlState: 'HY000' };
const [IN_TRANSACTION, AUTOCOMMIT] = [1, 2];

let server: Server;
let db: Awaited<ReturnType<typeof scratchDatabase>>;
let relay: Relay;
let client: mysql.Connection;
beforeAll(async () => {
  server = await startServer({ args: ['--local-infile=1', '--max-allowed-packet=64M'] });
}, 240_000);
afterAll(() => server?.stop());
beforeEach(async () => {
  db = await scratchDatabase(server.url);
  await db.run('CREATE TABLE t (n INT PRIMARY KEY)', 'SET SESSION TRANSACTION ISOLATION LEVEL READ UNCOMMITTED');
});
afterEach(async () => {
  await relay?.close();
  await db.drop();
});

async function connect(options = {}, setUp = 'SET autocommit = 0') {
  relay = await startRelay(db.url, options);
  client = await mysql.createConnection({ uri: relay.url, multipleStatements: true });
  client.on('error', () => {});
  await client.query(setUp);
}

/** With the rows that are not committed. */
const written = async () => (await db.read('SELECT n FROM t ORDER BY n')).flat().map(Number);
/** Waits for the transaction to end. */
const kept = async () => (await db.read('SELECT n FROM t ORDER BY n FOR UPDATE')).flat().map(Number);
const status = async () => (await client.query('DO 0'))[0].serverStatus & (IN_TRANSACTION | AUTOCOMMIT);
const lines = (count) => Array.from({ length: count }, (_, at) => Buffer.from(`${at + 1}\n`));
const load = (sql, pieces) => client.query({ sql, infileStreamFactory: () => Readable.from(pieces) });

test.each([
  ['before', (sql) => sql.endsWith('(1)'), [], []],
  ['before', (sql) => sql.endsWith('(2)'), [1], []],
  ['within', (sql) => sql.endsWith('(2)'), [1], []],
  ['after', (sql) => sql.endsWith('(2)'), [1, 2], []],
  ['after', isCommit, [1, 2], [1, 2]],
])('a joined request is cut %s one of its statements (%#)', async (point, match, whileHeld, inTheEnd) => {
  await connect();
  const holding = relay.hold(point, match);
  const outcome = client.query(JOINED).catch(({ fatal }) => fatal);
  const { link } = await holding;
  expect(await written()).toEqual(whileHeld);
  link.cut();
  expect(await outcome).toBe(true);
  expect(await kept()).toEqual(inTheEnd);
});

test.each([
  ['within', []],
  ['after', [1, 2]],
])('a joined request is cut %s the whole of it', async (point, inTheEnd) => {
  await connect();
  relay.holdWhole(point, ({ statements }) => statements.length === 4).then(({ link }) => link.cut());
  await expect(client.query(JOINED)).rejects.toMatchObject({ fatal: true });
  expect(await kept()).toEqual(inTheEnd);
});

test.each(['before', 'within', 'running', 'after'])(
  'held %s each statement, a request gets its answers',
  async (point) => {
    await connect();
    const places = [];
    const arm = () =>
      relay
        .hold(point, () => true)
        .then(({ link, index }) => {
          places.push(index);
          arm();
          link.resume();
        });
    arm();
    const [results] = await client.query(JOINED);
    expect(results).toMatchObject([{ affectedRows: 1 }, [{ a: ';' }, { a: '' }], { affectedRows: 1 }, {}]);
    await expect(client.query('DO 1; INSERT INTO t VALUES (1); DELETE FROM t')).rejects.toMatchObject({
      errno: DUPLICATE,
    });
    expect(places).toEqual([0, 1, 2, 3, 0, 1]);
    expect(await written()).toEqual([1, 2]);
  },
);

test('a request and an answer above 16 MB pass whole', async () => {
  const requests = [];
  await connect({ onRequest: (request) => requests.push(request) });
  const text = 'x'.repeat(17_000_000);
  relay.hold('after', (sql) => sql.startsWith('SELECT')).then(({ link }) => link.resume());
  const [[[row]]] = await client.query(`SELECT '${text}' AS text; COMMIT`);
  expect(row.text === text).toBe(true);
  expect(requests.slice(2).map(({ bytes, statements }) => [bytes, statements.length])).toEqual([[17_000_025, 2]]);
});

test('a load of more than 256 packets is one request, and goes on after a hold in the middle of a row', async () => {
  const requests = [];
  await connect({ onRequest: ({ sql }) => requests.push(sql) });
  const holding = relay.holdLoad(1001);
  const loading = load(`DO 1; ${LOAD}; COMMIT`, lines(600));
  (await holding).link.resume();
  expect((await loading)[0][1]).toMatchObject({ affectedRows: 600, warningStatus: 0 });
  expect(requests.slice(2)).toEqual([`DO 1; ${LOAD}; COMMIT`]);
  expect(await kept()).toEqual(lines(600).map(Number));
});

test.each([undefined, 1001, 1e9])('a load that is cut after %s bytes leaves nothing', async (bytes) => {
  await connect();
  relay.holdLoad(bytes).then(({ link }) => link.cut());
  await expect(load(LOAD, lines(600))).rejects.toMatchObject({ fatal: true });
  expect(await kept()).toEqual([]);
});

test.each([
  ['joined', 'capability', { errno: PARSE_ERROR }],
  ['joined', NOT_SUPPORTED, { errno: NOT_SUPPORTED }],
  ['joined', 'hang up', { fatal: true }],
  ['loadData', 'capability', { message: expect.stringMatching(/local (infile|data)/i) }],
  ['loadData', NOT_SUPPORTED, { errno: NOT_SUPPORTED }],
])('as a proxy it refuses %s by %s', async (feature, refusal, error) => {
  await connect({ refuse: { [feature]: refusal } });
  await expect(load(feature === 'joined' ? JOINED : LOAD, lines(3))).rejects.toMatchObject(error);
  expect(await written()).toEqual([]);
});

test('as a server it asks for another file, and shows what it is sent', async () => {
  const pieces = [];
  await connect({ askForFile: 'another', onUpload: (data) => pieces.push(String(data)) });
  await client.query({ sql: LOAD, infileStreamFactory: (name) => Readable.from([Buffer.from(`${name.length}\n`)]) });
  expect(pieces).toEqual(['7\n', '']);
});

test('a statement of a joined request fails once, and the transaction stands', async () => {
  await connect();
  const failure = { errno: 1452, sqlState: '23000' };
  const failing = relay.fail((sql) => sql.endsWith('(2)'), failure);
  await expect(client.query(`SAVEPOINT s; ${JOINED}`)).rejects.toMatchObject(failure);
  expect(await failing).toMatchObject({ sql: 'INSERT INTO t VALUES (2)', index: 3, wasInTransaction: true });
  expect([await written(), await status(), relay.errors(failure.errno)]).toEqual([[1], IN_TRANSACTION, 1]);
  await client.query('ROLLBACK TO s; INSERT INTO t VALUES (2); COMMIT');
  expect(await kept()).toEqual([2]);
});

test.each([0, 2, 3])('statement %i of a joined request fails, and the server rolls everything back', async (place) => {
  await connect();
  await client.query('BEGIN; INSERT INTO t VALUES (7); SAVEPOINT s');
  const failing = relay.fail((_, index) => index === place, { ...LOCK_TABLE_FULL, rollsBack: true });
  await expect(client.query(JOINED)).rejects.toMatchObject(LOCK_TABLE_FULL);
  expect(await failing).toMatchObject({ index: place, wasInTransaction: true });
  expect([await written(), await status()]).toEqual([[], 0]);
  await expect(client.query('ROLLBACK TO s')).rejects.toMatchObject({ errno: NO_SUCH_SAVEPOINT });
});

test('a failure tells when there was no transaction to roll back', async () => {
  await connect();
  const failing = relay.fail(() => true, { ...LOCK_TABLE_FULL, rollsBack: true });
  await expect(client.query('BEGIN')).rejects.toMatchObject(LOCK_TABLE_FULL);
  expect(await failing).toMatchObject({ sql: 'BEGIN', wasInTransaction: false });
});

test.each([
  [{}, 0, [0]],
  [{ afterData: true }, 601, [0]],
  [{ afterData: true, rollsBack: true }, 601, []],
])('a load fails with %j', async (how, pieces, left) => {
  let uploaded = 0;
  await connect({ onUpload: () => uploaded++ });
  relay.fail(isLoad, { ...LOCK_TABLE_FULL, ...how });
  await expect(load(`INSERT INTO t VALUES (0); ${LOAD}; COMMIT`, lines(600))).rejects.toMatchObject(LOCK_TABLE_FULL);
  expect([uploaded, await written()]).toEqual([pieces, left]);
  await load(`${LOAD}; COMMIT`, lines(2));
  expect(await kept()).toEqual([...left, 1, 2]);
});

test.each([
  ['ignored', [1], AUTOCOMMIT],
  ['ignored, with no COMMIT', [1, 2], AUTOCOMMIT | IN_TRANSACTION],
])('as a server it has autocommit = 0 %s', async (autocommit, afterRollback, flags) => {
  await connect({ autocommit }, "SET NAMES utf8mb4, autocommit = 0, time_zone = '+03:00'");
  expect((await client.query('SELECT @@time_zone AS zone'))[0]).toEqual([{ zone: '+03:00' }]);
  await client.query('INSERT INTO t VALUES (1); ROLLBACK');
  expect(await kept()).toEqual([1]);
  await client.query('BEGIN; INSERT INTO t VALUES (2); SAVEPOINT s; INSERT INTO t VALUES (3); ROLLBACK TO s');
  const [results] = await client.query('ROLLBACK AND NO CHAIN; COMMIT; DO 0');
  expect(results.map(({ serverStatus }) => serverStatus & 3)).toEqual([AUTOCOMMIT, AUTOCOMMIT, flags]);
  expect(await written()).toEqual(afterRollback);
});

test('as a server it turns autocommit on again', async () => {
  await connect();
  expect(await status()).toBe(0);
  relay.turnOnAutocommit();
  await client.query('INSERT INTO t VALUES (1); ROLLBACK');
  expect([await status(), await kept()]).toEqual([AUTOCOMMIT, [1]]);
});

test('statements end at semicolons outside quotes and comments', () => {
  const statements = ["DO 'a;\\';''', \";\"", 'DO `;\\` /* ; */', 'DO 1 -- ;\n+1', 'DO 2 # ;\n--1'];
  expect(splitStatements(`${statements.join(' ; ')};`)).toEqual(statements);
});

test.each([
  ["DO '; LOCK TABLES t WRITE'; SET STATEMENT foreign_key_checks=0 FOR INSERT INTO t VALUES (1); COMMIT", []],
  ['SET autocommit = 0; SET foreign_key_checks = 0', ['untracked setting']],
  ['DO 1; LOCK TABLES t WRITE', ['table lock']],
  [`DO 1; ${LOAD}`, ['load data']],
  ['DO 1;'.repeat(3300), ['size']],
])('the pinning rules see each joined statement (%#)', (sql, rules) => {
  expect(pinningRules({ sql, bytes: sql.length })).toEqual(rules);
});
