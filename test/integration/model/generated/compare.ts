// Plays a scenario twice, by the model and by the sink. `t` is the fixture of `useSinks`.
import { startDeliveries } from '../deliveries.ts';
import { applyByModel } from './model.ts';
import { stage } from './scenarios.ts';
import { optionsOf, recordsOf } from './sink.ts';
import { columnsOf, definitionsOf, namesOf } from './tables.ts';

let sinks = 0;

async function contentsOf(t, tables) {
  const contents = { audit: (await t.rows('SELECT line FROM audit ORDER BY id')).flat() };
  for (const table of tables) {
    // The numbers that AUTO_INCREMENT gives may have gaps, but not another order.
    const inOrder = table.identity === 'auto-increment';
    for (const name of namesOf(table)) {
      const rows = await t.rows(`SELECT ${columnsOf(table)} FROM ${name} ${inOrder ? 'ORDER BY id' : ''}`);
      const lines = rows.map((row) => JSON.stringify(row));
      contents[name] = inOrder ? lines : lines.sort();
    }
  }
  return contents;
}

/** Makes the tables, has `start`'s function apply each batch, and returns what each left behind. */
async function play(t, scenario, start) {
  const { tables, batches } = stage(scenario);
  await t.db.run(
    'CREATE TABLE audit (id INT AUTO_INCREMENT PRIMARY KEY, line TEXT)',
    ...tables.flatMap((table) => definitionsOf(table, scenario.keyType)),
  );
  try {
    const apply = start(tables);
    const outcomes = [];
    for (const { items, alter } of batches) {
      if (items.length > 0) outcomes.push({ dead: await apply(items), ...(await contentsOf(t, tables)) });
      await t.db.run(...alter());
    }
    return outcomes;
  } finally {
    const names = ['audit', ...tables.flatMap(namesOf)];
    await t.db.run('SET foreign_key_checks = 0', `DROP TABLE ${names}`, 'SET foreign_key_checks = 1');
  }
}

/** A handler stays until the plan has a cold start, so most ALTERs meet a cached schema. */
function startSink(t, tables, scenario, plan) {
  const name = `run-${sinks++}`;
  const send = startDeliveries(t, { name, ...optionsOf(tables, scenario) }, plan);
  const places = [];
  return async (items) => {
    const first = places.length;
    const records = items.flatMap((item) => recordsOf(item, scenario).map((text) => ({ text, place: item.place })));
    places.push(...records.map(({ place }) => place));
    await send(records.map(({ text }) => text));
    const letters = await t.rows(`SELECT partition_key FROM sink_dead_letters WHERE sink = '${name}' ORDER BY id`);
    const positions = letters.map(([key]) => Number(key.replace('key-', ''))).filter((position) => position >= first);
    // Both halves of a key change are one item here.
    return [...new Set(positions.map((position) => places[position]))];
  };
}

/** For each batch, the items that became dead letters and the contents of every table. */
export async function outcomesOf(t, scenario, plan?) {
  return {
    model: await play(t, scenario, (tables) => (items) => applyByModel(t.db.connection, items, tables, scenario)),
    sink: await play(t, scenario, (tables) => startSink(t, tables, scenario, plan)),
  };
}

/** The scenario as its tables, options, deliveries, records and ALTERs, for a person who has to repeat it. */
export function describeScenario(scenario, plan): string {
  const { tables, batches } = stage(scenario);
  const lines = [
    ...tables.flatMap((table) => definitionsOf(table, scenario.keyType)),
    JSON.stringify(optionsOf(tables, scenario)),
    `The deliveries of the batches that have items: ${JSON.stringify(plan)}`,
  ];
  for (const { items, alter } of batches) {
    lines.push(
      'A batch:',
      ...items.slice(0, 50).map((item) => `${item.place}: ${recordsOf(item, scenario).join(' ')}`),
    );
    lines.push(...alter());
  }
  return lines.join('\n');
}
