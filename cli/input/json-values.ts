import { InputError, type Line, MAX_TEXT_LENGTH } from './lines.ts';

export interface JsonText {
  /** Where it starts. */
  readonly line: number;
  readonly text: string;
}

interface Open {
  readonly line: number;
  readonly indent: number;
  /** Its first line ends with a bracket that opens, so a later line may start with one at any indent. */
  readonly pretty: boolean;
  text: string;
  depth: number;
}

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\],]/g;
const VISIBLE = /\S/g;

/**
 * Cuts JSON lines, pretty-printed values and top-level arrays into the texts of their items, holding one at a time.
 * Nothing is parsed, so digits stay as they are, and a broken line is an item that the sink will reject.
 */
export async function* jsonTexts(lines: AsyncIterable<Line>): AsyncIterable<JsonText> {
  const cutter = new Cutter();
  for await (const line of lines) yield* cutter.add(line);
  yield* cutter.end();
}

class Cutter {
  /** The line on which a top-level array opened, or 0 outside one. */
  #arrayLine = 0;
  #open: Open | undefined;
  /** The last value took one line. Among such, a line that ends with an opening bracket is cut short, not pretty-printed. */
  #oneLiners = false;

  /** The items that this line completes. */
  *add(line: Line): Iterable<JsonText> {
    const { number, text } = line;
    const indent = visibleFrom(text, 0);
    if (this.#open && !this.#open.pretty && text[indent] === '{' && indent <= this.#open.indent) {
      yield this.#close(this.#open);
    }
    for (let at = this.#open ? 0 : indent; at < text.length; at = visibleFrom(text, at)) {
      if (this.#passesPunctuation(line, at)) {
        at++;
        continue;
      }
      if (!this.#open && !this.#arrayLine && text[at] !== '{') {
        return yield { line: number, text: text.slice(at).trimEnd() };
      }
      const open = this.#open ?? this.#start(line, indent);
      at = this.#extend(open, text, at);
      if (open.depth > 0) return;
      this.#oneLiners = !this.#arrayLine && open.line === number;
      yield this.#close(open);
    }
  }

  *end(): Iterable<JsonText> {
    const cutShort = (what: string, line: number) =>
      new InputError(`The ${what} that opens here is never closed. Is the file cut short?`, line);
    if (this.#arrayLine) throw cutShort('array', this.#arrayLine);
    if (this.#open?.pretty) throw cutShort('value', this.#open.line);
    if (this.#open) yield this.#close(this.#open);
  }

  /** Whether the character is a bracket or comma of a top-level array. It notes where the array opens and closes. */
  #passesPunctuation({ number, text }: Line, at: number): boolean {
    const first = text[at];
    if (this.#open || !(this.#arrayLine ? first === ',' || first === ']' : opensArray(text, at))) return false;
    if (first !== ',') this.#arrayLine = first === '[' ? number : 0;
    return true;
  }

  #start({ number, text }: Line, indent: number): Open {
    const pretty = !this.#oneLiners && text.length < 200 && /[{[]\s*$/.test(text);
    this.#open = { line: number, indent, pretty, text: '', depth: 0 };
    return this.#open;
  }

  /** Adds the value's part of a line to it, and returns the position after that part and any comma. */
  #extend(open: Open, text: string, at: number): number {
    let end = scan(text, at, open);
    // The first half of {"a":1},"b":2} must not pass for a whole object.
    if (!this.#arrayLine && open.depth === 0 && !/^(,\s*)?(\{|$)/.test(text.slice(visibleFrom(text, end)))) {
      end = text.length;
    }
    open.text += open.depth > 0 ? `${text.slice(at)}\n` : text.slice(at, end);
    if (open.text.length > MAX_TEXT_LENGTH) throw new InputError('The value does not end within 32 MiB.', open.line);
    const next = visibleFrom(text, end);
    return text[next] === ',' ? next + 1 : end;
  }

  /** The sink takes an array for its elements, so an element that is itself an array gets a wrapper. */
  #close({ line, text }: Open): JsonText {
    this.#open = undefined;
    return { line, text: text.startsWith('[') ? `[${text.trimEnd()}]` : text.trimEnd() };
  }
}

/** Whether an array starts here. A stray line such as `[INFO] started` is none. */
function opensArray(text: string, at: number): boolean {
  return text[at] === '[' && /^[{["\]]?$/.test(text.charAt(visibleFrom(text, at + 1)));
}

/** Where the value ends on this line, or the line's end. */
function scan(text: string, from: number, open: Open): number {
  TOKEN.lastIndex = from;
  for (let token = TOKEN.exec(text); token; token = TOKEN.exec(text)) {
    const first = text[token.index];
    if (first === '{' || first === '[') open.depth++;
    else if (first === '"') continue;
    else if (open.depth === 0) return Math.max(token.index, from + 1);
    else if (first !== ',' && --open.depth === 0) return TOKEN.lastIndex;
  }
  return text.length;
}

function visibleFrom(text: string, from: number): number {
  VISIBLE.lastIndex = from;
  return VISIBLE.test(text) ? VISIBLE.lastIndex - 1 : text.length;
}
