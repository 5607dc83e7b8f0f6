import { type Failure, isCommit, isLoad, type Relay, type StatementMatch } from '../../../support/relay.ts';
import type { Fault, Scene } from '../scene.ts';
import { endsTransaction, isClaim, isRows } from '../statements.ts';

const LOCK_TABLE_FULL = { errno: 1206, sqlState: 'HY000' };
/** A missing parent and a NULL are a row's faults. Of a trigger's query with several rows, the sink cannot tell. */
const LIKE_AN_ITEMS = [
  { errno: 1452, sqlState: '23000' },
  { errno: 1048, sqlState: '23000' },
  { errno: 1172, sqlState: '42000' },
];

/** Fails a statement, and has the server roll back as InnoDB does. It counts only if a transaction was open. */
export function rollBackAt(scene: Scene, match: StatementMatch, failure: Failure, defaults = false) {
  let undone = false;
  const hold = async (relay: Relay) => {
    const request = await relay.fail(match, { ...failure, rollsBack: true });
    undone = request.wasInTransaction;
    return request;
  };
  return scene.interrupt({ hold, defaults }, async () => undone);
}

export const anyError = ({ random }: Scene) => random.pick([LOCK_TABLE_FULL, random.pick(LIKE_AN_ITEMS)]);

/** Matches only between a claim and the end of its transaction, when there is something to lose. */
function afterClaim(match: StatementMatch): StatementMatch {
  let claimed = false;
  return (sql, ...place) => {
    const matches = claimed && !endsTransaction(sql) && match(sql, ...place);
    claimed = isClaim(sql) || (claimed && !endsTransaction(sql) && !isCommit(sql));
    return matches;
  };
}

/** Each passes over some statements of its kind, but not when the COMMIT is near. */
const PLACES: Record<string, (scene: Scene) => StatementMatch> = {
  'any statement': (scene) => scene.anyStatement(),
  'the first statement of a joined request':
    ({ random }) =>
    (_, index, { statements }) =>
      index === 0 && statements.length > 1 && (statements.some(isCommit) || random.chance(0.4)),
  'a statement of rows':
    ({ random }) =>
    (sql, index, { statements }) => {
      const isLast = statements.some(isCommit) && index === statements.findLastIndex(isRows);
      return isRows(sql) && (isLast || isLoad(sql) || random.chance(0.3));
    },
};

/** Strikes the batch that is due, or a plain batch, in which no missing savepoint gives the rollback away. */
async function strike(scene: Scene, match: StatementMatch, failure: Failure) {
  const { random } = scene;
  const batch = random.chance(0.4) ? scene.ofPlain(Array(random.between(1, 150)).fill(undefined)) : scene;
  const tookEffect = await rollBackAt(batch, afterClaim(match), failure);
  await batch.settle();
  return tookEffect;
}

export const ROLLBACK_FAULTS: Fault[] = Object.entries(PLACES).flatMap(([place, matchOf]) => [
  {
    name: `transaction rolled back by a full lock table, at ${place}`,
    weight: 20,
    strike: (scene) => strike(scene, matchOf(scene), LOCK_TABLE_FULL),
  },
  {
    name: `transaction rolled back by an error like an item's, at ${place}`,
    weight: 20,
    strike: (scene) => strike(scene, matchOf(scene), scene.random.pick(LIKE_AN_ITEMS)),
  },
]);
