import { parseExact } from '../../json/parse.ts';

const OPENING = '{"schema":';
const BETWEEN = '},"payload":';
/** A schema ends with the name of its table. Looking it up by its whole text would cost a pass to hash that. */
const KEY_CHARACTERS = 120;
/** Room for some hundred tables. */
const MAX_CHARACTERS = 2_000_000;

/**
 * `parseExact` for Kafka Connect's JSON, which repeats a table's schema in front of each payload. The schema is most of a
 * message, so it is parsed once, and its messages share the result. Nothing may change it.
 */
export function debeziumParser(): (text: string) => unknown {
  const schemas = new Map<string, { readonly text: string; readonly value: unknown }>();
  let characters = 0;

  function schemaOf(given: string): unknown {
    const known = schemas.get(given.slice(-KEY_CHARACTERS));
    if (known?.text === given) return known.value;
    const value = parseExact(given);
    characters += given.length;
    if (characters > MAX_CHARACTERS) {
      schemas.clear();
      characters = 0;
      return value;
    }
    // A copy, because a slice would keep all of its record in memory.
    const text = structuredClone(given);
    schemas.set(text.slice(-KEY_CHARACTERS), { text, value });
    return value;
  }

  return (text) => {
    const at = text.startsWith(OPENING) && text.endsWith('}') ? text.indexOf(BETWEEN) : -1;
    if (at < 0) return parseExact(text);
    try {
      const schema = schemaOf(text.slice(OPENING.length, at + 1));
      return { schema, payload: parseExact(text.slice(at + BETWEEN.length, -1)) };
    } catch {
      // The cut was not between two whole values. The whole text may be JSON even so, and if not, its error is the one to give.
      return parseExact(text);
    }
  };
}
