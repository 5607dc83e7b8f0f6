import {
  type Charset,
  charsetNamed,
  markedCharset,
  unmarkedWideCharset,
} from '../../functions/sink/entries/decoding.ts';
import { show } from '../../functions/sink/entries/errors.ts';
import { UsageError } from '../base/exit.ts';
import { peekBytes } from './peek.ts';

/** No sink takes a longer item, whatever its memory. */
export const MAX_TEXT_LENGTH = 32 * 1024 * 1024;

export interface Line {
  /** From 1. */
  readonly number: number;
  readonly text: string;
  /** The break that ended it, which a quoted CSV cell keeps. */
  readonly end: string;
}

/** A fault that makes the rest of a file unreadable. Its message follows the file's name. */
export class InputError extends Error {
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}

/** The error to show: an InputError with its file and line in front, and any other as it is. */
export function inFile(name: string, error: unknown): unknown {
  if (!(error instanceof InputError)) return error;
  return new Error(`${name}${error.line ? `, line ${error.line}` : ''}: ${error.message}`);
}

const NOT_TEXT = [
  ['PK\x03\x04', 'It is a workbook or a ZIP archive. Save it as CSV, or unpack it.'],
  ['\xd0\xcf\x11\xe0', 'It is an Excel workbook. Save it as CSV.'],
  ['PAR1', 'It is a Parquet file. Convert it to CSV or JSON lines.'],
] as const;

export async function* linesOf(bytes: AsyncIterable<Buffer>, encoding: string | undefined): AsyncIterable<Line> {
  const [head, chunks] = await peekBytes(bytes, 4);
  const charset = chooseCharset(head, encoding);
  let number = 1;
  const invalid = (place: string) =>
    new InputError(
      `The text${place} is not valid ${charset.name}. Name the file's encoding, such as --encoding gbk or --encoding windows-1252.`,
      number,
    );
  // Where a break is its ASCII byte, lines are cut first and decoded after, so that a fault has its exact line.
  const whole = charset.extendsAscii ? undefined : new TextDecoder(charset.name, { fatal: true });
  const carry = (chunk?: Buffer) => {
    try {
      return whole ? whole.decode(chunk, { stream: chunk !== undefined }) : (chunk?.toString('latin1') ?? '');
    } catch {
      throw invalid(' here or further on');
    }
  };
  const toLine = (raw: string, end: string): Line => {
    const text = whole || !/[\x80-\xff]/.test(raw) ? raw : charset.decode(Buffer.from(raw, 'latin1'));
    if (text === undefined) throw invalid('');
    // Files joined end to end keep their marks.
    return { number: number++, text: text.replace(/^\ufeff+/, ''), end };
  };

  let open = '';
  let held = '';
  for await (const chunk of chunks) {
    const text = held + carry(chunk);
    held = text.endsWith('\r') ? '\r' : '';
    const parts = text.slice(0, text.length - held.length).split(/(\r\n|\r|\n)/);
    for (let at = 0; at < parts.length - 1; at += 2) {
      yield toLine(open + parts[at], parts[at + 1] as string);
      open = '';
    }
    open += parts.at(-1);
    if (open.length > MAX_TEXT_LENGTH) {
      throw new InputError('The line is longer than 32 MiB. Put each item on a line of its own.', number);
    }
  }
  // Some Windows tools end a file with Ctrl-Z.
  const last = (open + carry()).replace(/\cZ$/, '');
  if (last) yield toLine(last, held);
}

function chooseCharset(head: Buffer, encoding: string | undefined): Charset {
  const refusal = NOT_TEXT.find(([magic]) => head.toString('latin1', 0, 4) === magic);
  if (refusal) throw new InputError(refusal[1]);
  let named: Charset;
  try {
    named = charsetNamed(encoding);
  } catch {
    throw new UsageError(
      `Unknown --encoding ${show(encoding ?? '')}. Use a name such as gbk, utf-16le or windows-1252.`,
    );
  }
  const charset = markedCharset(head) ?? named;
  const wide = unmarkedWideCharset(head, charset);
  if (wide === 'utf-32') throw new InputError('The text is UTF-32. Save it as UTF-8.');
  if (wide) throw new InputError(`The text looks like UTF-16 without a byte-order mark. Add --encoding ${wide}.`);
  return charset;
}
