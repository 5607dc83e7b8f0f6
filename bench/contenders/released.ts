// The last release. Its source is fetched at run time, so the bundle's entry passes its `createSink` in.
import type { createSink } from '../../functions/sink/index.ts';
import type { Handler } from './handler.ts';
import type { Recipe } from './recipes.ts';
import { sinkOptions } from './sink-options.ts';

export function released(recipe: Recipe, url: string, createReleased: typeof createSink): Handler {
  return { handle: createReleased(sinkOptions(recipe, { url })) };
}

/** The counterpart of `sinkForProxy`. */
export function releasedForProxy(recipe: Recipe, url: string, createReleased: typeof createSink): Handler {
  return { handle: createReleased(sinkOptions(recipe, { url, proxy: true })) };
}
