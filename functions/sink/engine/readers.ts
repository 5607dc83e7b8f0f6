import type { InvocationStats } from '../base/counts.ts';
import type { ChangeFormat } from '../cdc/index.ts';
import type { Session } from '../database/session.ts';
import { jsonFormat } from '../decode/formats/json.ts';
import type { RecordDecoder } from '../decode/item.ts';
import { textDecoder } from '../decode/record-decoder.ts';
import { hasZstd } from '../decode/wrappers/zstd.ts';
import type { LookupView } from '../lookups/lookup-set.ts';
import type { SinkOptions } from '../options/types.ts';

/** How a sink reads its records and its lookups. */
export interface Readers {
  readonly decode: RecordDecoder;
  readonly changes?: ChangeFormat | undefined;
  openLookups(session: Session, stats: InvocationStats): Promise<LookupView>;
}

/** A sink of JSON with no lookups does not import the other formats or the lookups, which would slow its cold start. */
export async function loadReaders(options: SinkOptions<unknown>): Promise<Readers> {
  const { format = 'json', lookups } = options;
  if (format !== 'json' || lookups || !hasZstd()) return (await import('./all-readers.ts')).allReaders(options);
  return {
    decode: textDecoder(jsonFormat(), options),
    openLookups: async () => ({ results: {}, prefetch: undefined }),
  };
}
