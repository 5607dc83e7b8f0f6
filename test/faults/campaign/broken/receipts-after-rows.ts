import { SqlTransaction } from '../../../../functions/sink/database/sql-transaction.ts';
import { Receipts as Sound } from '../../../../functions/sink/ledger/receipts.ts';

/** Commits the rows, and then their receipts. */
export class Receipts extends Sound {
  override record(sql, claimed, progress) {
    const commit = sql.commit.bind(sql);
    sql.commit = async (lastRows) =>
      (await commit(lastRows)) ??
      SqlTransaction.run(sql.link, (second) => {
        super.record(second, claimed, progress);
        return second.commit();
      });
  }
}
