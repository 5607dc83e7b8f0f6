// What users stored with a release must open whole.
import { readFileSync } from 'node:fs';
import { scratchDatabase } from '../support/database.ts';
import { RELEASES } from '../support/released.ts';
import { eventOf, fixtureOf, LONG_NOTES, NOT_JSON, POSITIONS, SINK, TABLE } from './format-1/records.ts';
import { FIRST_LONG_ID, LONG_RECORD_ITEMS } from './support/long-record.ts';
import { compileVersion, ROOT } from './support/version.ts';

const { belowFloor, afterFloor, interleaved, neverDelivered, deadLetters, inPart } = POSITIONS;
const ascending = (...lists) => lists.flat().sort((a, b) => a - b);

let current: Awaited<ReturnType<typeof compileVersion>>;
let db: Awaited<ReturnType<typeof scratchDatabase>>;
const ids = async () => (await db.read('SELECT id FROM t ORDER BY id')).flat().map(Number);

beforeAll(async () => {
  current = await compileVersion(ROOT);
});
afterAll(() => current.remove());

describe.each(RELEASES)('on the tables of release %s', (release) => {
  // The user's table starts empty, so it shows exactly what is written after the upgrade.
  beforeEach(async () => {
    db = await scratchDatabase();
    await db.run(...readFileSync(fixtureOf(release), 'utf8').split(/;\n+/).filter(Boolean), TABLE);
  });
  afterEach(async () => {
    await current.stop();
    await db.drop();
  });

  test('the fixture holds every stored form', async () => {
    expect(await db.read('SELECT compressed, parts > 0 FROM sink_dead_letters ORDER BY sequence_number')).toEqual([
      ['0', '0'],
      ['1', '0'],
      ['1', '1'],
      ['0', '0'],
    ]);
    const count = async (from) => Number((await db.read(`SELECT COUNT(*) FROM ${from}`))[0][0]);
    const overlapping = `sink_receipts a JOIN sink_receipts b USING (shard_key)
    WHERE a.first_sequence < b.first_sequence AND b.first_sequence < a.last_sequence`;
    const forms = [overlapping, 'sink_receipts WHERE items_done > 0', "sink_shards WHERE floor <> ''"];
    expect(await Promise.all(forms.map(count))).toEqual([1, 1, 1]);
  });

  test('a redelivery writes only the records that the release had not', async () => {
    const sink = current.start(db.url, SINK);
    const seen = ascending(afterFloor, ...interleaved, deadLetters);
    const event = eventOf(ascending(belowFloor, seen, neverDelivered));
    expect(await sink.deliver(event)).toMatchObject({
      recordsWritten: neverDelivered.length,
      recordsDuplicate: seen.length,
      recordsBelowFloor: belowFloor.length,
      deadLetters: 0,
    });
    expect(await sink.deliver(event)).toMatchObject({ recordsWritten: 0 });
    expect(await sink.deliver(eventOf([0, 1, 2], 1))).toMatchObject({ recordsWritten: 1, recordsDuplicate: 2 });
    expect(await sink.deliver(eventOf([50]))).toMatchObject({ recordsWritten: 1 });
    expect(await ids()).toEqual([2, ...neverDelivered, 50]);
    expect(await db.read('SELECT version FROM sink_schema')).toEqual([['1']]);
  });

  test('a record that was written in part goes on at its next item', async () => {
    const done = Number((await db.read('SELECT MAX(items_done) FROM sink_receipts'))[0][0]);
    const sink = current.start(db.url, SINK);
    await sink.deliver(eventOf(inPart));
    expect(await sink.deliver(eventOf(inPart))).toMatchObject({ recordsDuplicate: 1 });
    expect(await ids()).toEqual(Array.from({ length: LONG_RECORD_ITEMS - done }, (_, at) => FIRST_LONG_ID + done + at));
  });

  test('every dead letter gives back its bytes and its origin', async () => {
    const sink = current.start(db.url, SINK);
    const { letters } = await sink.ask('listLetters', { filter: {}, limit: 10, payloads: false });
    const found = [];
    for (const { id, sequenceNumber, partitionKey, arrivedAt } of letters) {
      const { data } = await sink.ask('readLetter', { id, offset: 0 });
      found.push({ sequenceNumber, partitionKey, approximateArrivalTimestamp: Date.parse(arrivedAt) / 1000, data });
    }
    found.sort((a, b) => a.sequenceNumber.localeCompare(b.sequenceNumber));
    expect(found).toEqual(eventOf(deadLetters).Records.map(({ kinesis }) => kinesis));
  });

  test('a replay writes the letters that now fit, once, and keeps the other', async () => {
    await db.run('ALTER TABLE t MODIFY note MEDIUMTEXT');
    const sink = current.start(db.url, SINK);
    for (let round = 0; round < 2; round++) {
      for (let afterId = 0; afterId !== undefined; ) ({ afterId } = await sink.ask('replay', { filter: { afterId } }));
    }
    expect(await db.read('SELECT id, note FROM t ORDER BY id')).toEqual(Object.entries(LONG_NOTES));
    expect(await db.read('SELECT cause, LOWER(HEX(payload)) FROM sink_dead_letters')).toEqual([
      ['undecodable', NOT_JSON.toString('hex')],
    ]);
    expect(await db.read('SELECT * FROM sink_dead_letter_parts')).toEqual([]);
  });
});
