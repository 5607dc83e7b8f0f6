// Facts that show only when a version runs: metrics, log fields, answers, `--json` keys and exit codes.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { scratchDatabase } from '../../support/database.ts';
import { kinesisEvent, STREAM_ARN, sequenceAt } from '../../support/events.ts';
import { labelled, shapeOf } from './facts.ts';

const SINK = { name: 'users', table: 't' };
const ITEMS = [{ id: 1, name: 'ann' }, { id: 'two' }, { id: 'three' }, { id: 'four' }];

/** A sink that leaves input unused: the field `nme` has no column, and no item has the path `nick`. */
const LOOSE_SINK = { ...SINK, name: 'loose', unknownFields: 'ignore', columns: { name: 'nick' } };
const LOOSE_ITEMS = [{ id: 1, nme: 'ann' }];

export async function withTable(work) {
  const db = await scratchDatabase();
  try {
    await db.run('CREATE TABLE t (id INT NOT NULL, name VARCHAR(8))');
    return await work(db);
  } finally {
    await db.drop();
  }
}

function lineFacts(line) {
  if (!line._aws) return labelled(`log ${line.level} "${line.message}"`, shapeOf(line));
  return line._aws.CloudWatchMetrics.flatMap(({ Namespace, Dimensions, Metrics }) =>
    Metrics.map(({ Name, Unit }) => `metric ${Namespace} ${Name} in ${Unit} by ${Dimensions.join(' or ')}`),
  );
}

const outcomeFacts = ({ lines, response }) => [
  ...labelled('response', shapeOf(response)),
  ...lines.flatMap((line) => lineFacts(JSON.parse(line))),
];

/** A clean batch, one with dead letters, and one that fails. */
async function reportFacts(version, db) {
  const settings = { env: { SINK_PARTIAL_BATCH_RESPONSE: 'true', _X_AMZN_TRACE_ID: 'Root=1-0-0' } };
  const sink = version.start(db.url, JSON.stringify(SINK), settings);
  const outcomes = [
    await sink.invoke(kinesisEvent(ITEMS.slice(0, 1))),
    await sink.invoke(kinesisEvent(ITEMS, { from: 1 })),
    await version.start(db.url, JSON.stringify({ ...SINK, table: 'missing' })).invoke(kinesisEvent(ITEMS, { from: 9 })),
  ];
  return outcomes.flatMap(outcomeFacts);
}

/** A batch whose first try ends as in a deadlock. A MEMORY table remembers that try through the rollback. */
async function fallbackFacts(version, db) {
  await db.run(
    'CREATE TABLE tries (n INT) ENGINE=MEMORY',
    `CREATE TRIGGER fail_once BEFORE INSERT ON t FOR EACH ROW IF NOT EXISTS (SELECT 1 FROM tries) THEN
      INSERT INTO tries VALUES (1);
      SIGNAL SQLSTATE '40001' SET MYSQL_ERRNO = 1213;
    END IF`,
  );
  return outcomeFacts(await version.start(db.url, JSON.stringify(SINK)).invoke(kinesisEvent(ITEMS.slice(0, 1))));
}

async function testingFacts(version, db) {
  const program = `import { closePools, createSink } from './library.js';
    import { kinesisEvent, runSink } from './testing.js';
    const event = kinesisEvent(${JSON.stringify(ITEMS)});
    console.log(JSON.stringify({ event, result: await runSink(createSink(${JSON.stringify(SINK)}), event) }));
    await closePools();`;
  const settings = { cwd: version.folder, env: { ...process.env, DATABASE_URL: db.url } };
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', program], settings);
  return labelled('testing', shapeOf(JSON.parse(stdout)));
}

const recordOf = (item, at) => ({
  sequence: sequenceAt(at),
  data: btoa(JSON.stringify(item)),
  partitionKey: 'key',
  arrivalMs: 1_767_225_600_000,
});
const batch = { stream: STREAM_ARN, shardId: 'shardId-000000000000', records: ITEMS.map(recordOf) };
const shown = { mostRows: 5, mostRejections: 5 };
const filter = { ids: [1, 2, 3], cause: 'bad-value', reason: 'id', since: 0, until: 2e14, afterId: 0, lastId: 9 };
const after = '0'.repeat(32);

/** Every request of protocol 1 with each field that it first had, in an order that leaves no answer empty. */
const REQUESTS = {
  describe: {},
  check: {},
  preview: { ...batch, ...shown },
  write: batch,
  status: {},
  shards: { after },
  countLetters: { filter },
  listLetters: { filter, limit: 5, payloads: true },
  readLetter: { id: 1, offset: 0 },
  previewReplay: { filter, ...shown },
  replay: { filter },
  discard: { filter },
  reset: { after },
  close: {},
  noSuchCommand: {},
};

async function answerFacts(sink, requests) {
  const facts = [];
  for (const [name, request] of Object.entries(requests)) {
    const { response } = await sink.invoke({ sinkCommand: { protocol: 1, name, ...request } });
    facts.push(...labelled(`protocol ${name}`, shapeOf(response)));
  }
  return facts;
}

async function protocolFacts(version, db) {
  const options = { ...SINK, encoding: 'utf-8' };
  const facts = await answerFacts(version.start(db.url, JSON.stringify(options)), REQUESTS);
  const csv = version.start(db.url, JSON.stringify({ ...SINK, format: 'csv', csv: { columns: ['id'] } }));
  return [...facts, ...labelled('protocol describe', shapeOf(await csv.ask('describe')))];
}

/** Requests and answers that later gained fields: of routes, of the shard count and of unused input. */
async function laterProtocolFacts(version, db) {
  const loose = { ...batch, records: LOOSE_ITEMS.map(recordOf) };
  const route = { table: { name: '{kind}', allow: ['t'] }, mode: 'upsert', version: 'id' };
  const questions = [
    [{ ...SINK, ...route }, { describe: {} }],
    [LOOSE_SINK, { check: { shards: 2 }, preview: { ...loose, ...shown }, write: loose }],
  ];
  const facts = [];
  for (const [options, requests] of questions) {
    facts.push(...(await answerFacts(version.start(db.url, JSON.stringify(options)), requests)));
  }
  return facts;
}

const FILES = {
  'sink.json': JSON.stringify(SINK),
  'broken.json': JSON.stringify({ ...SINK, table: 'missing' }),
  'items.jsonl': ITEMS.map((item) => JSON.stringify(item)).join('\n'),
  'loose.json': JSON.stringify(LOOSE_SINK),
  'loose.jsonl': JSON.stringify(LOOSE_ITEMS[0]),
  'sample.csv': 'Order Id,Placed\n1,31/01/2026\n2,01/02/2026\n',
  'good.jsonl': JSON.stringify(ITEMS[0]),
  'failure.json': JSON.stringify({
    requestContext: { functionArn: 'arn:aws:lambda:us-east-1:000000000000:function:sink' },
    payload: JSON.stringify(kinesisEvent(ITEMS)),
  }),
};

/** In an order that leaves no result empty. Each also gets `--json`. */
const COMMAND_LINES = [
  'check -c sink.json',
  'check -c broken.json',
  'invoke items.jsonl -c sink.json --dry-run',
  'invoke items.jsonl -c sink.json',
  'put items.jsonl --key id --dry-run',
  'redrive failure.json -c sink.json --dry-run',
  'redrive failure.json -c sink.json',
  'status -c sink.json',
  'dead-letters list -c sink.json',
  'dead-letters show 1 -c sink.json',
  'dead-letters export -c sink.json',
  'dead-letters replay -c sink.json --dry-run',
  'dead-letters replay -c sink.json',
  'dead-letters discard --all -c sink.json --yes',
  'reset -c sink.json',
  'reset -c sink.json --yes',
];

const LATER_COMMAND_LINES = [
  'init sample.csv --dry-run',
  'invoke loose.jsonl -c loose.json --dry-run',
  'invoke loose.jsonl -c loose.json',
];

function parseOutput(output) {
  try {
    return [JSON.parse(output)];
  } catch {
    return output.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
  }
}

/** Runs the command in a folder of its own that holds `FILES`. */
function commandOf(version, db) {
  const cwd = mkdtempSync(join(version.folder, 'files-'));
  for (const [name, content] of Object.entries(FILES)) writeFileSync(join(cwd, name), content);
  const start = (line, env = {}) =>
    spawn(process.execPath, ['../command.js', ...line.split(' '), '--json'], {
      cwd,
      env: { ...process.env, DATABASE_URL: db.url, AWS_ENDPOINT_URL: 'http://127.0.0.1:1', ...env },
      stdio: ['ignore', 'pipe', 'ignore'],
    });
  const factsOf = (line, values, code) => [
    `exit ${line}: ${code}`,
    ...labelled(
      `json ${line}:`,
      values.flatMap((value) => shapeOf(value)),
    ),
  ];
  const run = async (line, env?) => {
    const child = start(line, env);
    const [output, [code]] = await Promise.all([text(child.stdout), once(child, 'close')]);
    return factsOf(line, parseOutput(output), code);
  };
  const runAll = async (lines) => {
    const facts = [];
    for (const line of lines) facts.push(...(await run(line)));
    return facts;
  };
  return { start, factsOf, run, runAll };
}

const commandFacts = (lines) => (version, db) => commandOf(version, db).runAll(lines);

async function devFacts(version, db) {
  const { start, factsOf, run } = commandOf(version, db);
  const facts = [];
  // `dev` prints its addresses, and then a line for the batch that `put` sends it.
  const dev = start('dev -c sink.json --port 0 --shards 1');
  const closed = once(dev, 'close');
  const printed = [];
  try {
    for await (const line of createInterface(dev.stdout)) {
      if (printed.push(JSON.parse(line)) > 1) break;
      facts.push(...(await run('put good.jsonl -s users', printed[0].environment)));
    }
  } finally {
    dev.kill('SIGINT');
  }
  return [...facts, ...factsOf('dev', printed, (await closed)[0])];
}

/** By the release that first answered them. Each takes a compiled version and a database of its own. */
export const PROBES = {
  '783846e': [commandFacts(COMMAND_LINES), devFacts, reportFacts, protocolFacts],
  af522c7: [commandFacts(LATER_COMMAND_LINES), fallbackFacts, laterProtocolFacts, testingFacts],
};
