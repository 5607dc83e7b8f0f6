import { createSink } from '../../../functions/sink/index.ts';
import { serve } from './runtime.ts';

// Options cross to the function's process as JSON, which cannot hold a function.
const lookups = { none: { key: () => 1, load: async () => new Map() } };

serve(({ withLookup, ...options }) => createSink({ ...options, ...(withLookup && { lookups }) }));
