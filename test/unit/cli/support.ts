import { readFile } from '../../../cli/input/read-file.ts';
import { createDecoder } from '../../../functions/sink/engine/decoder.ts';

/** What the command makes of a file that arrives `chunk` bytes at a time. */
export async function read(content, { name = 'file', sink = undefined, chunk = 7, ...flags } = {}) {
  const all = Buffer.from(content);
  async function* bytes() {
    for (let at = 0; at < all.length; at += chunk) yield all.subarray(at, at + chunk);
  }
  const notes = [];
  const entries = [];
  for await (const entry of readFile(
    { name, repeatable: true, bytes },
    { flags, sink, note: (text) => notes.push(text) },
  )) {
    entries.push(entry);
  }
  const texts = entries.map(({ line, data, fault }) => [line, data?.toString() ?? { fault }]);
  /** As the sink's own decoder sees the records. */
  const items = () =>
    entries.flatMap(({ data }) => [...createDecoder(sink)(data)].map((item) => item.value ?? item.kind));
  return { entries, notes, texts, items };
}
