import { messageOf } from '../../base/errors.ts';
import { FlatReader } from '../../json/flat-reader.ts';
import { parseExact } from '../../json/parse.ts';
import { OPEN_OBJECT } from '../../json/scan.ts';
import { isRow } from '../fields.ts';
import { FlatItem } from '../flat-item.ts';
import type { Item } from '../item.ts';
import { badItem, type Items, itemsOf, type TextFormat, valueItem } from '../items.ts';
import { splitJson } from './json-split.ts';

type PieceReader = (text: string, inArray: boolean) => Item;

/** The `json` format. Its items mostly have the same fields, which a FlatReader learns and then reads faster. */
export function jsonFormat(): TextFormat {
  const flat = new FlatReader();
  const read: PieceReader = (text, inArray) => {
    const values = flat.read(text);
    if (values) return new FlatItem(flat.fields, values, text);
    const item = readPiece(text, inArray);
    if (item.kind === 'value' && isRow(item.value)) flat.missed(text, item.value);
    return item;
  };
  return (text) => decodeJson(text, read);
}

/** The items of one value, an array's elements, or values that follow one another. */
export function decodeJson(text: string, read: PieceReader = readPiece): Items {
  // Most records are one object. A failed parse is slow, so JSON lines and C strings do not try this.
  if (text.charCodeAt(0) === OPEN_OBJECT && !text.includes('\n{') && text.charCodeAt(text.length - 1) !== 0) {
    const item = read(text, false);
    if (item.kind === 'value') return [item];
  }
  return itemsOf(splitJson(text), (piece) => read(piece.text, piece.inArray));
}

/** One JSON value as an item. */
export function readPiece(text: string, inArray: boolean, parse = parseExact): Item {
  try {
    const value = parse(text);
    return valueItem(value, inArray && !isRow(value) ? `[${text}]` : text);
  } catch (error) {
    // The parser's excerpt can end within a surrogate pair.
    const cause = messageOf(error).toWellFormed();
    return badItem(error instanceof RangeError ? cause : `Not valid JSON: ${cause}`, inArray ? `[${text}]` : text);
  }
}
