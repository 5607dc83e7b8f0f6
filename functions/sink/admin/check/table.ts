import { nextIdOf, showCreate } from '../../database/definition.ts';
import type { RowRight } from '../../database/grants.ts';
import type { Session } from '../../database/session.ts';
import type { Table } from '../../database/table.ts';
import { isChangeFormat, modeOf } from '../../options/check.ts';
import type { OutputOptions, SinkOptions } from '../../options/types.ts';
import { toSnakeCase } from '../../rows/naming.ts';
import { routeFields } from '../../rows/route.ts';
import { maxIntegerOf } from '../../values/integer.ts';
import { removesRows } from '../describe.ts';
import { type Finding, failure, ok, warning } from './finding.ts';
import { lacksRights, missingRights } from './rights.ts';

/** A table that can serve its output. */
export interface Written {
  readonly session: Session;
  readonly sink: SinkOptions<unknown>;
  readonly output: OutputOptions<unknown>;
  readonly table: Table;
  /** The number of the stream's shards, or 0 if that is unknown. */
  readonly shards: number;
}

export async function* checkTable(written: Written): AsyncIterable<Finding> {
  const { sink, output, table } = written;
  const subject = `table ${table.name}`;
  const mode = modeOf(sink, output);
  const keys = table.keys.map(({ name, sources }) => `${name} (${sources.join(', ')})`).join(', ');
  const keyed = output.key ? `keyed by (${output.key.join(', ')})` : keys && `keyed by ${keys}`;
  yield ok(subject, `${table.engine}, mode ${mode}, ${keyed || 'no unique key'}`);
  if (table.keys.length > 1 && (mode === 'upsert' || mode === 'increment') && !output.key && !isChangeFormat(sink)) {
    yield warning(
      subject,
      'It has several unique keys, so an item may update a row that it meets on any of them. Set "key" to the one that identifies a row.',
    );
  }
  yield* checkShards(subject, written);
  yield* checkCsvColumns(subject, written);
  yield* checkAutoIncrement(subject, written);
  yield await checkRowRights(written);
}

/** Shards are written side by side, so changes to different rows lose their order. */
function* checkShards(subject: string, { sink, output, table, shards }: Written): Iterable<Finding> {
  if (shards === 1 || (shards === 0 && !isChangeFormat(sink))) return;
  const stream = shards > 1 ? `With the stream's ${shards} shards` : 'If the stream has several shards';
  if (table.linked && output.foreignKeys !== 'skip') {
    yield warning(
      subject,
      `It is at one end of a foreign key. ${stream}, a child row may arrive before its parent, and is then a dead letter. ` +
        'Use one shard, give related rows one partition key, or set "foreignKeys" to skip, which also stops cascades.',
    );
  }
  if (table.keys.length > 1 && modeOf(sink, output) !== 'insert') {
    yield warning(
      subject,
      `It has a second unique key. ${stream}, a row may take a value before another row has given it up, and the two then clash. ` +
        'Use one shard, or make that index not unique.',
    );
  }
}

async function* checkAutoIncrement(subject: string, { session, sink, output, table }: Written) {
  const column = table.columns.find(({ autoIncrement }) => autoIncrement);
  const max = column && maxIntegerOf(column);
  const mode = modeOf(sink, output);
  if (!column || !max || mode === 'update') return;
  const canGrow = column.dataType !== 'bigint';
  // MySQL's counter stops at the greatest value, whether or not a row has taken it, so that one does not count.
  const left = max - nextIdOf(await session.rows(showCreate(table.name)));
  const fix = canGrow ? `Make ${column.name} a BIGINT.` : 'Renumber the rows.';
  const room = `AUTO_INCREMENT column ${column.name} has ${left.toLocaleString('en-US')} of ${max.toLocaleString('en-US')} values left`;
  // A change format brings the source's own ids.
  const drawsIds = !isChangeFormat(sink);
  const meetsRows = mode !== 'insert' && table.keys.some(({ sources }) => !sources.includes(column.name));
  if (left <= 0n) {
    const message = `AUTO_INCREMENT column ${column.name} is used up, so a row that needs an id fails its batch. ${fix}`;
    yield (drawsIds ? failure : warning)(subject, message);
  } else if (drawsIds && meetsRows && canGrow) {
    const hours = Number(left) / 3_600_000;
    const time = hours < 48 ? `${hours.toFixed(1)} hours` : `${Math.round(hours / 24)} days`;
    yield warning(
      subject,
      `${room}. Items that meet a stored row use them up too: in ${time} at 1,000 a second. ${fix}`,
    );
  } else {
    yield left < max / 4n ? warning(subject, `${room}. ${fix}`) : ok(subject, room);
  }
}

async function checkRowRights({ session, sink, output, table }: Written): Promise<Finding> {
  const mode = modeOf(sink, output);
  const needed: RowRight[] = ['SELECT'];
  if (mode !== 'update') needed.push('INSERT');
  // A change of key is an UPDATE in place.
  const movesRows = isChangeFormat(sink) && (output.deletes ?? 'apply') === 'apply';
  if (mode !== 'insert' || movesRows) needed.push('UPDATE');
  if (removesRows(sink, output)) needed.push('DELETE');
  const column = table.columns.find(({ generated }) => !generated)?.name ?? '';
  const missing = await missingRights(session, table.name, column, needed);
  return missing.length > 0
    ? lacksRights(session, table.name, missing)
    : ok('rights', `${needed.join(', ')} on ${table.name}`);
}

/** The one case in which the fields of every item are known beforehand. */
function* checkCsvColumns(subject: string, { sink, output, table }: Written): Iterable<Finding> {
  const fields = sink.csv?.columns;
  if (!fields || output.map || output.columns) return;
  const columnsFor = (field: string) => [field.toLowerCase(), ...(output.naming ? [toSnakeCase(field)] : [])];
  const known = new Set([...table.columns.map(({ name }) => name.toLowerCase()), ...routeFields(output.table)]);
  const unknown = fields.filter((field) => !columnsFor(field).some((name) => known.has(name)));
  if (unknown.length > 0 && (output.unknownFields ?? 'reject') === 'reject') {
    yield failure(
      subject,
      `It has no column for ${unknown.join(', ')}, so every item would be a dead letter. Add it, or correct "csv.columns".`,
    );
  }
  const filled = new Set(fields.flatMap(columnsFor));
  const unfilled = table.columns.filter(({ name, required }) => required && !filled.has(name.toLowerCase()));
  if (unfilled.length > 0 && modeOf(sink, output) !== 'update') {
    yield failure(
      subject,
      `No cell fills ${unfilled.map(({ name }) => name).join(', ')}, so no row can be inserted. Give it a default, or correct "csv.columns".`,
    );
  }
}
