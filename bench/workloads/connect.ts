// The shop's changes in the layout of Debezium 3's MySQL connector, with `decimal.handling.mode=string`.
import { shopChanges } from './changes.ts';
import type { Item } from './item.ts';
import type { Table } from './tables.ts';

const typed = (type: string, names: string) => names.split(' ').map((field) => ({ type, optional: true, field }));
const struct = (name: string, fields: object[]) => ({ type: 'struct', fields, optional: true, name, version: 1 });
const TIMES = typed('int64', 'ts_ms ts_us ts_ns');
const TYPES: Record<string, string> = { BIGINT: 'int64', INT: 'int32' };

function schemaOf({ name, columns }: Table): object {
  const row = Object.entries(columns).flatMap(([column, type]) => typed(TYPES[type] ?? 'string', column));
  const source = [
    ...typed('string', 'version connector name snapshot db sequence table gtid file query'),
    ...typed('int64', 'server_id pos row thread'),
    ...TIMES,
  ];
  const transaction = [...typed('string', 'id'), ...typed('int64', 'total_order data_collection_order')];
  return struct(`bench.shop.${name}.Envelope`, [
    ...['before', 'after'].map((field) => ({ ...struct(`bench.shop.${name}.Value`, row), field })),
    { ...struct('io.debezium.connector.mysql.Source', source), field: 'source' },
    { ...struct('event.block', transaction), field: 'transaction' },
    ...typed('string', 'op'),
    ...TIMES,
  ]);
}

const ORIGIN = { version: '3.0.0.Final', name: 'bench', snapshot: 'false', server_id: 1, row: 0, thread: 8 };
const UNSET = { sequence: null, gtid: null, query: null };

export function shopChangesWithSchema(count: number): Item[] {
  return shopChanges(count).map((item) => {
    const change = JSON.parse(item.text);
    const payload = { ...change, source: { ...ORIGIN, ...UNSET, ...change.source }, transaction: null };
    const text = JSON.stringify({ schema: schemaOf(item.table), payload });
    // As text, since a double does not hold the nanoseconds.
    return { ...item, text: text.replace(/"ts_ms":(?<ms>\d+)/g, '$&,"ts_us":$<ms>032,"ts_ns":$<ms>032414') };
  });
}
