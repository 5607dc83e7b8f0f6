import { Layouts } from '../../../functions/sink/rows/layouts.ts';
import { OutputColumns } from '../../../functions/sink/rows/output-columns.ts';
import { converterFor, sqlOf, tableOf } from './tables.ts';

const TABLE = tableOf({
  id: ['int', { required: true }],
  user_id: 'int',
  n: 'int',
  twice: ['int', { generated: true }],
});

function layoutsFor(action, settings = {}) {
  const options = { name: 'test', table: 't', mode: 'upsert', ...settings };
  const columns = new OutputColumns(options, options, TABLE);
  return new Layouts(columns, new Map(), { action, nullKeys: 0 });
}

test("fields are matched in any order and letter case, and go in the table's order", () => {
  const { shape, sources, unknown } = layoutsFor('upsert').of(['N', 'twice', 'userId', 'id']);
  expect(shape.slots.map(({ column }) => column.name)).toEqual(['id', 'n']);
  expect(sources).toEqual([3, 0]);
  expect(unknown.map(({ field, suggest }) => [field, suggest()])).toEqual([['userId', 'user_id']]);
});

test('lists of the same fields share a shape, and so a statement', () => {
  const layouts = layoutsFor('upsert');
  expect(layouts.of(['id', 'n']).shape).toBe(layouts.of(['n', 'id']).shape);
});

test('inserts name every column seen so far', () => {
  const convert = converterFor(TABLE);
  convert({ id: 1, n: 1 });
  expect(sqlOf([...convert({ id: 2, user_id: 2 }), ...convert({ id: 3 })])).toBe(
    'INSERT INTO `t` (`id`,`user_id`,`n`) VALUES (2,2,DEFAULT),(3,DEFAULT,DEFAULT)',
  );
});

test("absent: 'null' names every nullable column that can be written", () => {
  expect(sqlOf(converterFor(TABLE, { mode: 'update', absent: 'null' })({ id: 1, n: 1 }))).toBe(
    'UPDATE `t` SET `user_id`=NULL,`n`=1 WHERE `id`=1',
  );
});

test.each([
  ['insert', {}, ['n'], 't.id: the field is missing, and the column has no default'],
  ['delete', {}, ['n'], 't.id: the field is missing, and a delete needs the key'],
  ['upsert', { version: 'n' }, ['id'], 't.n: the field is missing, and it is the version'],
  ['upsert', { naming: 'snake_case' }, ['id', 'userId', 'user_id'], 't.user_id: "userId" and "user_id" both name it'],
  ['delete-rows', {}, ['n'], 't: deleteRows needs an index that begins with (n). Add one'],
])('%s with %j refuses the fields %j', (action, options, fields, reason) => {
  expect(layoutsFor(action, options).of(fields).rejection.reason).toBe(reason);
});
