import type { ValueItem } from '../decode/item.ts';
import type { ChangeInfo, Row } from '../options/types.ts';
import type { Action, Change } from '../rows/change.ts';
import { UnnamedRow } from '../rows/key-policy.ts';
import { RowNotes } from '../rows/notes.ts';
import type { Follower, MappedSource, Output } from '../rows/output.ts';
import type { OutputColumns } from '../rows/output-columns.ts';
import { Rejection } from '../rows/rejection.ts';
import { SourceTables } from './source-tables.ts';

/** Makes one output's table follow a source table: turns the source's inserts, updates and deletes into its own. */
export class ChangeFollower implements Follower {
  readonly #columns: OutputColumns;
  readonly #output: Output;
  /** Absent where `from` or a route says which changes are this table's. */
  readonly #sources: SourceTables | undefined;
  /** A row whose key changes must not be left behind under the old one. */
  readonly #movesRows: boolean;

  constructor(output: Output) {
    const { columns } = output;
    const { from, table, deletes = 'apply' } = columns.options;
    this.#columns = columns;
    this.#output = output;
    this.#sources = from === undefined && typeof table === 'string' ? new SourceTables(table) : undefined;
    this.#movesRows = deletes === 'apply' && columns.mode !== 'increment';
  }

  changesOf({ operation, table }: ChangeInfo, source: MappedSource): Change[] {
    const { deletes = 'apply', truncate } = this.#columns.options;
    if (operation === 'truncate') return truncate ? this.#removing(table, source, () => [this.#truncation()]) : [];
    if (operation === 'delete') {
      if (deletes === 'skip') return [];
      const action = deletes === 'apply' ? 'delete' : this.#columns.mode;
      if (action === 'insert') return this.#output.changesFor(source.item.value, action, source);
      return this.#removing(table, source, (checked) => this.#deletion(action, checked));
    }
    try {
      const changes = this.#write(operation, source);
      if (changes.length > 0) this.#sources?.note(table, true);
      return changes;
    } catch (error) {
      if (error instanceof Rejection && /^(unknown|missing)-field$/.test(error.cause))
        this.#sources?.note(table, false);
      throw error;
    }
  }

  changesOfKeyChange(removal: MappedSource, insertion: MappedSource): Change[] {
    const written = this.changesOf(insertion.item.change as ChangeInfo, insertion);
    const removed = this.changesOf(removal.item.change as ChangeInfo, removal);
    return (
      (this.#movesRows && this.#asMove(removed, written, insertion.item.value, insertion)) || [...removed, ...written]
    );
  }

  #removing(table: string, source: MappedSource, make: (source: MappedSource) => Change[]): Change[] {
    if (!this.#sources?.isForeign(table)) return make(source);
    const changes = make({ ...source, mayBeForeign: true });
    if (changes.length > 0) this.#sources.checkRemoval(table);
    return changes;
  }

  #truncation(): Change {
    const { table } = this.#columns;
    const skipsForeignKeys = this.#columns.options.foreignKeys === 'skip';
    const unkeyed = {
      findsBy: 'columns',
      keyAt: [],
      nextKeysAt: [],
      keyIsWhole: false,
      keyIsSole: false,
      versionAt: -1,
    } as const;
    return { shape: { table, action: 'truncate', slots: [], partial: false, skipsForeignKeys, ...unkeyed }, cells: [] };
  }

  #deletion(action: Action, source: MappedSource): Change[] {
    const { item } = source;
    const row = this.#imagesOf(item).value;
    if (this.#columns.keys.findsByRow) return this.#deletionByRow(row, source);
    const fillers = item.details?.fillers;
    const doubtful = fillers?.length ? this.#doubtfulFields(ownFields(row, item), fillers) : [];
    return doubtful.length > 0
      ? this.#output.changesWithout(doubtful, row, action, source)
      : this.#output.changesFor(row, action, source);
  }

  /** The fields of a delete that the source may have filled in. Postgres gives a NOT NULL column its default, which looks real. */
  #doubtfulFields(row: Row, fillers: readonly string[]): string[] {
    const columns = this.#columns;
    const columnOf = (field: string) => columns.slotFor(field)?.column;
    const others = Object.keys(row).filter((field) => !columns.keys.isInFirstKey(columnOf(field)?.name ?? ''));
    const listed = others.filter((field) => fillers.includes(field));
    const mayBeDefault = (field: string) => columnOf(field)?.hasDefault && !columnOf(field)?.nullable;
    return listed.length > 0 && others.every((field) => listed.includes(field) || mayBeDefault(field))
      ? others
      : listed;
  }

  #write(operation: 'insert' | 'update', source: MappedSource): Change[] {
    const { mode, keys } = this.#columns;
    const { value, before } = this.#imagesOf(source.item);
    if (keys.findsByRow) {
      if (operation === 'update' && mode === 'upsert') return this.#updateByRow(before, value, source);
      return this.#output.changesFor(value, 'insert', source);
    }
    const written = this.#output.changesFor(value, mode, source);
    const mayMove = before && this.#movesRows && written.length > 0 && this.#keyMayDiffer(before, value);
    return mayMove ? this.#withOldKey(before, value, written, source) : written;
  }

  #imagesOf({ value, change, details }: ValueItem) {
    return details?.forTable?.(this.#output.takesField) ?? { value: value as Row, before: change?.before };
  }

  #keyMayDiffer(before: Row, after: Row): boolean {
    const differs = (field: string) =>
      before[field] !== after[field] && this.#columns.slotFor(field)?.column.identifies;
    return this.#output.reshapes || Object.keys(before).some(differs);
  }

  /** Adds to an update what it does to the row's old key. `before` may hold only some of the fields. */
  #withOldKey(before: Row, after: Row, written: Change[], source: MappedSource): Change[] {
    let olds: Change[] = [];
    try {
      olds = this.#output.changesFor({ ...after, ...before }, 'delete', source);
    } catch (error) {
      // A key that the table cannot hold names no row of it.
      if (!(error instanceof Rejection) || error.cause === 'map-failed' || error instanceof UnnamedRow) throw error;
    }
    const kept = new Set(written.map(keyOf));
    const version = written[0]?.cells[written[0].shape.versionAt];
    const removed = olds
      .filter((old) => !kept.has(keyOf(old)))
      .map(({ shape, cells }) => ({
        shape,
        cells: version && shape.versionAt >= 0 ? cells.with(shape.versionAt, version) : cells,
      }));
    if (removed.length === 0) return written;
    const move = olds.length === 1 && this.#asMove(removed, written, after, source);
    if (move) return move;
    // Which old row became which new one is unknown. No row has a new key yet, so an update would find none.
    return [
      ...removed,
      ...(this.#columns.mode === 'update' ? this.#output.changesFor(after, 'upsert', source) : written),
    ];
  }

  /** One row's delete and write as an update in place, which keeps its children and the columns that the item lacks. */
  #asMove(removed: Change[], written: Change[], value: unknown, source: MappedSource): Change[] | undefined {
    const [from] = removed;
    const isOneRow = removed.length === 1 && written.length === 1 && written[0]?.shape.action !== 'delete';
    if (!from || !isOneRow || from.shape.findsBy === 'columns') return undefined;
    const [move] = this.#output.changesFor(value, 'move', { ...source, notes: new RowNotes() });
    return move && [{ ...move, from, otherwise: this.#columns.keys.findsByRow ? undefined : [from, ...written] }];
  }

  #updateByRow(before: Row | undefined, after: Row, source: MappedSource): Change[] {
    const { item } = source;
    const moves = this.#output.changesFor(after, 'move', source);
    if (moves.length === 0) return moves;
    const isWhole =
      this.#columns.options.absent === 'null' ||
      Object.keys(ownFields(after, item)).every((field) => field in (before ?? {}));
    if (!before || !isWhole) throw this.#needsOldRow('an update');
    const olds = this.#deletionByRow(before, source);
    const [move] = moves;
    if (move?.shape.action === 'move' && moves.length === 1 && olds.length === 1) return [{ ...move, from: olds[0] }];
    return [...olds, ...this.#output.changesFor(after, 'insert', { ...source, notes: new RowNotes() })];
  }

  #deletionByRow(old: Row, source: MappedSource): Change[] {
    const { item } = source;
    // Rows may differ in just the value that the source did not capture.
    if (item.details?.unavailable?.some((field) => !(field in old) && this.#output.takesField(field)))
      throw this.#needsOldRow(item.change?.operation === 'update' ? 'an update' : 'a delete');
    const deletes = this.#output.changesFor(ownFields(old, item), 'delete', source);
    // After `deleteRows`, the item's own rows would not be found.
    const sweeping = deletes.filter(({ shape }) => shape.findsBy === 'columns');
    return sweeping.length > 0 ? sweeping : deletes;
  }

  #needsOldRow(what: string): Rejection {
    const why = `the table has no key, so ${what} needs the whole old row. Have the source send it, or add a key`;
    return new Rejection('missing-field', `${this.#columns.table.name}: ${why}`);
  }
}

/** Without the fields that the change stream added, which differ from one change of a row to the next. */
function ownFields(row: Row, { details }: ValueItem): Row {
  const added = details?.optional;
  return added ? Object.fromEntries(Object.entries(row).filter(([field]) => !added.includes(field))) : row;
}

function keyOf({ shape, cells }: Change): string {
  return shape.keyAt.map((at) => cells[at]).join();
}
