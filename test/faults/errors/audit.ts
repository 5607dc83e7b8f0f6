// Compares the tables with the receipts and the dead letters, which it reads by their documented stored form.
import { sequenceAt } from '../../support/events.ts';
import type { Item, Table } from './tables.ts';

const DIGEST_BYTES = 8;
const SHOWN = 6;

export interface Expectation {
  readonly tables: readonly Table[];
  /** The shard's records from its start, each as its items. */
  readonly stream: readonly (readonly Item[])[];
  /** The sink has reported success, so every record must have a receipt. */
  readonly complete: boolean;
  /** Whether an item without a flaw may be a dead letter. */
  readonly excuses: (item: Item) => boolean;
}

/** What `all` has more often than `others`. */
function surplus(all: readonly string[], others: readonly string[]): string[] {
  const left = new Map<string, number>();
  for (const one of others) left.set(one, (left.get(one) ?? 0) + 1);
  return all.filter((one) => left.set(one, (left.get(one) ?? 0) - 1).get(one) < 0);
}

const describe = (what: string, found: readonly string[]) =>
  found.length === 0 ? [] : [`${what} (${found.length}): ${found.slice(0, SHOWN).join(' ').slice(0, 160)}`];

const tagsOf = (items: readonly Item[]) => items.map(({ tag }) => tag);

/** Returns the damage, a line for each kind. */
export async function audit(db, { tables, stream, complete, excuses }: Expectation): Promise<string[]> {
  const positions = new Map(stream.map((_, position) => [sequenceAt(position), position]));
  const damage: string[] = [];

  const done: Item[] = [];
  let records = 0;
  for (const [first, last, bytes, itemsDone] of await db.read(
    'SELECT SUBSTRING(first_sequence, 4), SUBSTRING(last_sequence, 4), LENGTH(digests), items_done FROM sink_receipts ORDER BY 1',
  )) {
    const listed = stream.slice(positions.get(first), positions.get(last) + 1);
    done.push(...listed.flat().slice(0, itemsDone === null ? undefined : Number(itemsDone)));
    if (itemsDone === null) records += listed.length;
    if (itemsDone === null && Number(bytes) !== listed.length * DIGEST_BYTES) damage.push('a receipt has a gap');
  }
  const [[counted]] = await db.read('SELECT IFNULL(SUM(records), 0) FROM sink_shards');
  if (Number(counted) !== records) damage.push(`sink_shards counts ${counted} records, and the receipts ${records}`);
  damage.push(...describe('two receipts', surplus(tagsOf(done), tagsOf(stream.flat()))));
  if (complete) damage.push(...describe('no receipt', surplus(tagsOf(stream.flat()), tagsOf(done))));

  const stored = await db.read('SELECT payload FROM sink_dead_letters');
  const letters: string[] = stored.map(([payload]) => JSON.parse(payload).tag);
  damage.push(
    ...describe('missing dead letters', surplus(tagsOf(done.filter(({ flaw }) => flaw)), letters)),
    ...describe(
      'dead letters without a flaw or a receipt',
      surplus(letters, tagsOf(done.filter((one) => one.flaw || excuses(one)))),
    ),
  );

  const written = done.filter(({ tag, flaw }) => !flaw && !letters.includes(tag));
  for (const { name, rowsOf } of tables) {
    const [found, expected] = [await db.read(`SELECT * FROM ${name}`), rowsOf(written)].map((rows) => rows.map(String));
    damage.push(...describe(`${name} lacks`, surplus(expected, found)));
    damage.push(...describe(`${name} should not have`, surplus(found, expected)));
  }
  return damage;
}
