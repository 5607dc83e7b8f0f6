import { forgetStep } from '../ledger/shard-store.ts';
import type { Request } from './requests.ts';
import { inTransaction, type Scope, withLedger } from './scope.ts';

/** Forgets receipts shard by shard. The cursor keeps a running sink, which makes its rows anew, from prolonging it. */
export function reset(scope: Scope, { after }: Request<'reset'>) {
  const progress = { after, shards: 0, more: false };
  return withLedger(scope, progress, async (session) => {
    do {
      const step = await inTransaction(scope, session, (sql) =>
        forgetStep(sql, scope.sink.options.name, progress.after),
      );
      if (!step) return progress;
      if (step.isGone) {
        progress.after = step.key;
        progress.shards++;
      }
    } while (!scope.invocation.deadline.shouldStop);
    return { ...progress, more: true };
  });
}
