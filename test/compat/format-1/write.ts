// Writes the last release's fixture with its own code: node scripts/run.mjs test/compat/format-1/write.ts
// A committed fixture stands for what users have stored, so it is never written again.
import { existsSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { startServer } from '../../../cli/local/database/index.ts';
import { scratchDatabase } from '../../support/database.ts';
import { LAST_RELEASE, releasedSource } from '../../support/released.ts';
import { deliverInPart } from '../support/long-record.ts';
import { compileVersion } from '../support/version.ts';
import { eventOf, fixtureOf, POSITIONS, SINK, TABLE } from './records.ts';

async function dump(db) {
  const statements = [];
  for (const [table] of await db.read("SHOW TABLES LIKE 'sink%'")) {
    statements.push((await db.read(`SHOW CREATE TABLE ${table}`))[0][1]);
    const [rows] = await db.connection.query({ sql: `SELECT * FROM ${table}`, rowsAsArray: true, dateStrings: true });
    for (const row of rows) statements.push(db.connection.format(`INSERT INTO ${table} VALUES (?)`, [row]));
  }
  return statements.map((sql) => `${sql};\n`).join('\n');
}

const fixture = fixtureOf(LAST_RELEASE);
if (existsSync(fixture))
  throw new Error(`Release ${LAST_RELEASE} has its fixture. Add the new release to RELEASES first.`);

// A small packet makes small letters need compression and parts.
const server = await startServer({ args: ['--max-allowed-packet=8K', '--net-buffer-length=4K'] });
const release = await compileVersion(await releasedSource(LAST_RELEASE));
try {
  const db = await scratchDatabase(server.url);
  await db.run(TABLE);
  const sink = release.start(db.url, SINK);
  await sink.deliver(eventOf(POSITIONS.belowFloor));
  await sleep(2000);
  await release.start(db.url, `{ ...${SINK}, receiptWindowHours: 1 / 3600 }`).deliver(eventOf(POSITIONS.afterFloor));
  for (const positions of [...POSITIONS.interleaved, POSITIONS.deadLetters]) await sink.deliver(eventOf(positions));
  await sink.deliver(eventOf([0, 1], 1));
  await deliverInPart(release, db.url, SINK, eventOf(POSITIONS.inPart));
  const head = `-- The sink's own tables in format 1, as commit ${LAST_RELEASE} wrote them from records.ts. Do not edit.\n\n`;
  writeFileSync(fixture, head + (await dump(db)));
  await db.drop();
} finally {
  await release.remove();
  await server.stop();
}
