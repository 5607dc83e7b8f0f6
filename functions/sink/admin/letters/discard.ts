import { deleteLetters, selectLetters } from '../../ledger/letter-store.ts';
import type { Request } from '../requests.ts';
import { inTransaction, type Scope, withLedger } from '../scope.ts';

/** `afterId` is absent when no letter was left to discard. */
export function discard(scope: Scope, { filter }: Request<'discard'>) {
  return withLedger(scope, { afterId: undefined, discarded: 0 }, async (session) => {
    const ids = (await selectLetters(session, scope.sink.options.name, filter)).map(({ id }) => id);
    return inTransaction(scope, session, async (sql) => {
      const discarded = await deleteLetters(sql, ids);
      await sql.commit();
      return { afterId: ids.at(-1), discarded };
    });
  });
}
