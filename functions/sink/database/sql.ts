// Every session runs without NO_BACKSLASH_ESCAPES and in utf8mb4, which these rely on.
const SPECIAL = /['\\\0]/;
const EVERY_SPECIAL = /['\\\0]/g;
/** `replace` lists all its matches first, which for a long text of quotes takes many times the text's memory. */
const PIECE = /.{1,8192}/gs;
const ESCAPES: Readonly<Record<string, string>> = { "'": "''", '\\': '\\\\', '\0': '\\0' };

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function quoteText(text: string): string {
  return SPECIAL.test(text) ? `'${text.replace(PIECE, escapeSpecials)}'` : `'${text}'`;
}

function escapeSpecials(text: string): string {
  return text.replace(EVERY_SPECIAL, (special) => ESCAPES[special] as string);
}

/** Base64 takes two thirds of the room of a hex literal, which short values still use. */
export function quoteBytes(bytes: Buffer): string {
  return bytes.length <= 32 ? `X'${bytes.toString('hex')}'` : `FROM_BASE64('${bytes.toString('base64')}')`;
}

export function quoteTime(epochMs: number): string {
  return `'${new Date(epochMs).toISOString().slice(0, -1).replace('T', ' ')}'`;
}
