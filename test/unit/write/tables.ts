import { changeFormatOf } from '../../../functions/sink/cdc/index.ts';
import { NewColumns } from '../../../functions/sink/rows/new-columns.ts';
import { RowNotes } from '../../../functions/sink/rows/notes.ts';
import { Output } from '../../../functions/sink/rows/output.ts';
import { templateFor } from '../../../functions/sink/write/template.ts';

/** A table as the server would describe it. A column is its type, or that and what sets it apart from a nullable one. */
export function tableOf(columns, { keys = [['id']], ...rest } = {}) {
  return {
    name: 't',
    isMariaDb: false,
    engine: 'InnoDB',
    transactional: true,
    columns: Object.entries(columns).map(([name, spec]) => {
      const [columnType, traits] = [spec].flat();
      return {
        name,
        columnType,
        dataType: columnType.replace(/\W.*/, ''),
        collation: columnType.includes('char') ? 'utf8mb4_general_ci' : null,
        nullable: !keys[0]?.includes(name) && !traits?.required,
        filler: traits?.required ? undefined : 'DEFAULT',
        identifies: keys.flat().includes(name),
        ...traits,
      };
    }),
    keys: keys.map((key) => ({ name: key.join('_'), columns: key, sources: key, whole: true })),
    indexes: keys,
    triggers: 'none',
    linked: false,
    seesEveryWrite: false,
    rowBytes: 8000,
    definition: '',
    ...rest,
  };
}

/** Turns an item into its changes, as an output with these options does. */
export function converterFor(table, settings = {}) {
  const options = { name: 'test', table: table.name, ...settings };
  const output = new Output(options, options, table, new NewColumns(table, new Map()), changeFormatOf(options));
  return (value, change?) => output.changesOf({ kind: 'value', value, change, source: '' }, {}, new RowNotes());
}

/** One statement for rows of one shape. */
export function sqlOf(changes) {
  const { frame, row } = templateFor(changes[0].shape);
  return frame.head + changes.map(row).join(frame.separator) + frame.tail;
}
