import { Readable } from 'node:stream';
import type { ResultSetHeader } from 'mysql2';
import type { Fallbacks } from '../base/fallbacks.ts';
import { Restart } from '../base/restart.ts';
import { BINLOG_CACHE_FULL, DatabaseError } from '../database/database-error.ts';
import { sized } from '../database/join-rows.ts';
import { quoteName } from '../database/sql.ts';
import type { SqlTransaction, Statement } from '../database/sql-transaction.ts';
import type { Change, Shape, Slot } from '../rows/change.ts';
import { nameOf } from './conditions.ts';
import { nullColumnsOf } from './template.ts';

/** Types for which a literal means the same as a field of a file. For BIT and YEAR a number and its digits differ. */
const LOADABLE_TYPE =
  /^((tiny|small|medium|big)?int|decimal|float|double|(var)?char|\w*text|date|datetime|timestamp|time|enum|set|json|uuid|inet[46])$/;
const FORMAT = String.raw`CHARACTER SET utf8mb4 FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '''' ESCAPED BY '\\' LINES TERMINATED BY '\n'`;
/** Each piece is a packet, and must be within any max_allowed_packet. */
const PIECE_CHARACTERS = 16_000;
const MAX_PIECE_BYTES = 64_000;
/** A lost connection says little about LOAD DATA, but a proxy may refuse it by hanging up. */
const PAUSE_AFTER_LOST_CONNECTION_MS = 30_000;

/** Whether LOAD DATA would store rows of this shape just as INSERT does, or else warn. */
export function isLoadable({ action, table, slots, skipsForeignKeys }: Shape, { link }: SqlTransaction): boolean {
  const { target, server } = link.session;
  // With a lower mode, a load locks the table's AUTO_INCREMENT counter against every other shard until it ends.
  const locksCounter = server.autoIncLockMode < 2 && table.columns.some((column) => column.autoIncrement);
  // A load turns errors into warnings, and not every warning of a trigger or a computed value reaches the client.
  const isPlain = table.triggers === 'none' && !table.seesEveryWrite && !(skipsForeignKeys && table.linked);
  const isAllowed =
    target.loadData === true && server.localInfile && !locksCounter && link.statementBytes > MAX_PIECE_BYTES;
  return (
    isAllowed &&
    isPlain &&
    action === 'insert' &&
    slots.length > 0 &&
    slots.every(({ column }) => LOADABLE_TYPE.test(column.dataType))
  );
}

/** One LOAD DATA LOCAL. Rows are streamed to the server while later ones are still being encoded. */
export class Load {
  readonly startedAt = performance.now();
  rows = 0;
  characters = 0;
  readonly #shape: Shape;
  readonly #maxLineCharacters: number;
  readonly #upload = new Readable({ read() {} });
  #unsent: string[] = [];
  #sentCharacters = 0;

  constructor(shape: Shape, { link }: SqlTransaction) {
    this.#shape = shape;
    this.#maxLineCharacters = link.session.packetBytes / 4;
  }

  /** Takes all of an item's changes, or returns false and takes none. */
  add(changes: readonly Change[]): boolean {
    const lines = this.#unsent;
    let { characters } = this;
    for (let at = 0; at < changes.length; at++) {
      const line = this.#lineOf(changes[at] as Change);
      if (line === undefined) {
        lines.length -= at;
        return false;
      }
      lines.push(line);
      characters += line.length + 1;
    }
    this.rows += changes.length;
    this.characters = characters;
    if (characters - this.#sentCharacters >= PIECE_CHARACTERS) this.#push();
    return true;
  }

  /** There are no more rows. */
  end(): void {
    this.#push();
    this.#upload.push(null);
  }

  /** Resolves after `end`, if every row was loaded with no warning. Otherwise the transaction must start again. */
  async run(sql: SqlTransaction, fallbacks: Fallbacks): Promise<void> {
    const { table, slots } = this.#shape;
    const nulls = nullColumnsOf(this.#shape).map((name) => `${name}=NULL`);
    const columns = `(${slots.map(nameOf)})${nulls.length > 0 ? ` SET ${nulls}` : ''}`;
    const giveUp = (why: string) => {
      fallbacks.turnOn('noLoadData', why);
      return new Restart('fallback');
    };
    const statement: Statement = {
      ...sized(`LOAD DATA LOCAL INFILE 'rows' INTO TABLE ${quoteName(table.name)} ${FORMAT} ${columns}`),
      upload: this.#upload,
      accepts: (result) => {
        const { affectedRows, warningStatus } = result as ResultSetHeader;
        if (affectedRows === this.rows && warningStatus === 0) return true;
        throw giveUp(`A load into ${table.name} gave a warning or left out a row`);
      },
      explain: (error) =>
        error.transient || error.fault === 'schema' || error.errno === BINLOG_CACHE_FULL
          ? error
          : giveUp(error.message),
    };
    await sql.attempt([[statement]]).catch((error) => {
      const isLost = error instanceof DatabaseError && error.fault === 'connection' && !fallbacks.isOn('noLoadData');
      if (isLost) fallbacks.turnOn('noLoadData', error.message, PAUSE_AFTER_LOST_CONNECTION_MS);
      throw error;
    });
  }

  /** Undefined for another shape, or if a cell is an expression, which only a statement can hold. */
  #lineOf({ shape, cells }: Change): string | undefined {
    if (shape !== this.#shape) return undefined;
    let fields = cells;
    for (let at = 0; at < cells.length; at++) {
      const cell = cells[at] as string;
      const { column } = shape.slots[at] as Slot;
      if (cell === 'DEFAULT' && column.nullable && !column.hasDefault) fields = fields.with(at, 'NULL');
      // Of the loadable types, only JSON has cells that are not plain literals.
      else if (cell === 'DEFAULT' || (column.dataType === 'json' && cell[0] !== "'" && cell !== 'NULL'))
        return undefined;
    }
    const line = fields.join();
    return line.length < this.#maxLineCharacters ? line : undefined;
  }

  #push(): void {
    this.#unsent.push('');
    const bytes = Buffer.from(this.#unsent.join('\n'));
    this.#unsent = [];
    this.#sentCharacters = this.characters;
    for (let at = 0; at < bytes.length; at += MAX_PIECE_BYTES)
      this.#upload.push(bytes.subarray(at, at + MAX_PIECE_BYTES));
  }
}
