import { show } from '../base/errors.ts';
import type { ChangeDetails } from '../decode/change-details.ts';
import { isRow } from '../decode/fields.ts';
import { decodeJson, readPiece } from '../decode/formats/json.ts';
import type { Item } from '../decode/item.ts';
import { badItem, mapItems, SKIPPED, type TextFormat } from '../decode/items.ts';
import type { ChangeInfo, Row } from '../options/types.ts';
import { BadValue } from '../values/codec.ts';
import { otherEnvelope } from './envelopes.ts';

/** One message of a change format, read. */
export interface RowChange {
  /** The row as it is after the change, or for a delete as it was. */
  readonly row: Row;
  readonly change: ChangeInfo;
  readonly details: ChangeDetails;
}

/** Gives `undefined` for a message that changes no row, and throws BadValue for one that it cannot read. */
export type ChangeReader = (message: unknown) => RowChange | undefined;

/** Makes a format of a reader. Change messages are JSON, so a payload may hold several in any of that format's layouts. */
export function changeMessages(name: string, read: ChangeReader, parse?: (text: string) => unknown): TextFormat {
  const readMessage = (text: string, inArray: boolean) => readPiece(text, inArray, parse);
  function readItem(item: Item): Item {
    if (item.kind !== 'value') return item;
    try {
      const found = read(item.value);
      if (!found) return SKIPPED;
      return { kind: 'value', value: found.row, change: found.change, details: found.details, source: item.source };
    } catch (error) {
      if (error instanceof BadValue) return badItem(otherEnvelope(item.value, name) ?? error.message, item.source);
      throw error;
    }
  }
  return (text) => mapItems(decodeJson(text, readMessage), readItem);
}

export function requireRow(value: unknown, format: string, field: string): Row {
  if (isRow(value)) return value;
  throw new BadValue(`The ${format} change has no row in "${field}"`);
}

export function unknownOperation(format: string, operation: string): BadValue {
  return new BadValue(`${show(operation)} is not a known ${format} operation`);
}

/** Converts one field's value, and names the field in a fault. */
export function convertField(name: string, value: unknown, convert: (value: unknown) => unknown): unknown {
  try {
    return convert(value);
  } catch (error) {
    throw error instanceof BadValue ? new BadValue(`Field ${show(name)}: ${error.message}`) : error;
  }
}
