import { changeFormatOf } from '../cdc/index.ts';
import type { BadItem, ValueItem } from '../decode/item.ts';
import { plainNumbers } from '../json/plain-numbers.ts';
import { LookupSet, type LookupView } from '../lookups/lookup-set.ts';
import { outputsOf } from '../options/check.ts';
import type { SinkOptions } from '../options/types.ts';
import { createDecoder } from './decoder.ts';
import type { Readers } from './readers.ts';

/** The readers for any format and any lookups. */
export function allReaders(options: SinkOptions<unknown>): Readers & { readonly lookups: LookupSet } {
  const lookups = new LookupSet(options.lookups);
  return {
    decode: createDecoder(options),
    changes: changeFormatOf(options),
    openLookups: async (session, stats) => asMapSeesItems(await lookups.open(session, stats), options),
    lookups,
  };
}

/** With `numbers: 'plain'`, a lookup's `key` must see the numbers that `map` sees, or `map` asks for keys that it did not name. */
function asMapSeesItems(lookups: LookupView, options: SinkOptions<unknown>): LookupView {
  const { prefetch } = lookups;
  if (!prefetch) return lookups;
  const forms = new Set(outputsOf(options).flatMap(({ map, numbers = 'exact' }) => (map ? numbers : [])));
  if (!forms.has('plain')) return lookups;
  return {
    results: lookups.results,
    async prefetch(sql, items) {
      const plain = items.map(withPlainNumbers);
      const rejections = await prefetch(sql, forms.has('exact') ? [...items, ...plain] : plain);
      for (const [at, item] of items.entries()) {
        const rejection = rejections.get(plain[at]);
        if (rejection) rejections.set(item, rejection);
      }
      return rejections;
    },
  };
}

function withPlainNumbers(item: ValueItem | BadItem): ValueItem | BadItem {
  if (item.kind === 'bad') return item;
  const { value, change, source } = item;
  return { kind: 'value', value: plainNumbers(value), change: plainNumbers(change) as typeof change, source };
}
