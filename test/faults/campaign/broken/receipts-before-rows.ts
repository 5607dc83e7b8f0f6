import { SqlTransaction } from '../../../../functions/sink/database/sql-transaction.ts';
import { Receipts as Sound } from '../../../../functions/sink/ledger/receipts.ts';

/** Commits the receipts, and then writes the rows. It loses nothing until a connection breaks between the two. */
export class Receipts extends Sound {
  #claimed = { session: undefined, first: undefined, claim: undefined };

  override async claim({ link }, records) {
    const { session } = link;
    // A transaction may start again for no fault, as when it has had to make a table.
    if (this.#claimed.session === session && this.#claimed.first === records[0]) return this.#claimed.claim;
    return SqlTransaction.run(link, async (first) => {
      const claim = await super.claim(first, records);
      super.record(first, claim.unseen, { taken: claim.unseen.length });
      await first.commit();
      this.#claimed = { session, first: records[0], claim };
      return claim;
    });
  }

  override record() {}
}
