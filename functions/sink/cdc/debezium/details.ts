import type { ChangeDetails } from '../../decode/change-details.ts';
import { textOf } from '../../decode/fields.ts';
import type { ChangeInfo, Row } from '../../options/types.ts';
import { isNumeric } from '../../values/input.ts';
import { BEFORE_THE_LOG } from '../position.ts';
import { isoFromEpoch } from '../time-text.ts';
import type { DebeziumMessage } from './message.ts';
import { isDuration, sqlTypeOf } from './schema.ts';
import { logPlaceOf } from './source.ts';

type Fields = readonly string[] | undefined;

/** Most sinks read few of these details, so each is worked out only when it is asked for. */
export class DebeziumDetails implements ChangeDetails {
  readonly unavailable: Fields;
  readonly fillers: Fields;
  readonly #message: DebeziumMessage;
  readonly #change: ChangeInfo;
  readonly #row: Row;

  constructor(message: DebeziumMessage, change: ChangeInfo, row: Row, unavailable: Fields, fillers: Fields) {
    this.unavailable = unavailable;
    this.fillers = fillers;
    this.#message = message;
    this.#change = change;
    this.#row = row;
  }

  get snapshot(): boolean {
    return isSnapshot(this.#message);
  }

  get optional(): Fields {
    return this.#message.added;
  }

  get connector(): string | undefined {
    return textOf(this.#message.source.connector);
  }

  get position(): string | undefined {
    const { snapshot } = this;
    return logPlaceOf(this.#message.source, snapshot).position ?? (snapshot ? BEFORE_THE_LOG : undefined);
  }

  get logEntry(): string | undefined {
    if (this.snapshot || this.#change.operation === 'update') return undefined;
    const { source } = this.#message;
    const { entry } = logPlaceOf(source, false);
    return entry ? `${source.name ?? ''} ${entry}` : undefined;
  }

  wholeChange(): ChangeInfo {
    const { operation, table, database, before } = this.#change;
    return { operation, table, database, before, time: timeOf(this.#message), position: this.position };
  }

  columnType(field: string): string | undefined {
    return sqlTypeOf(this.#message.fields.find((schema) => schema.field === field));
  }

  encodingOf(value: unknown): 'untyped' | 'duration' | undefined {
    const { fields } = this.#message;
    const { before } = this.#change;
    return encodingIn(this.#row, fields, value) ?? (before && encodingIn(before, fields, value));
  }
}

/** Early releases sent a MySQL snapshot's rows as `c`, marked only in `source`. */
function isSnapshot({ op, source: { snapshot } }: DebeziumMessage): boolean {
  return op === 'r' || (op === 'c' && Boolean(snapshot) && snapshot !== 'false');
}

function timeOf({ source, seenMs }: DebeziumMessage): string | undefined {
  return isoFromEpoch(source.ts_us, 'us') ?? isoFromEpoch(source.ts_ms ?? seenMs, 'ms');
}

/** A number is found by its value, because `map` and `columns` may have moved it to another name. */
function encodingIn(row: Row, fields: readonly Row[], value: unknown): 'untyped' | 'duration' | undefined {
  const isSame = (other: unknown) => isNumeric(other) && Number(other) === Number(value);
  if (fields.length === 0) return Object.values(row).some(isSame) ? 'untyped' : undefined;
  return fields.some((schema) => isDuration(schema) && isSame(row[String(schema.field)])) ? 'duration' : undefined;
}
