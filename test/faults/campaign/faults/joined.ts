import { type HeldRequest, isCommit, type Point, type Relay, type Request } from '../../../support/relay.ts';
import type { Fault, Scene } from '../scene.ts';
import { isWrite } from '../statements.ts';

const writes = ({ statements }: Request) => statements.length > 1 && statements.some(isWrite);
const commits = ({ statements }: Request) => statements.length > 1 && statements.some(isCommit);

/** Cuts the link in a joined request: of the batch that is due, or of a warm plain batch, whose rows travel with its COMMIT. */
function cutting(hold: (relay: Relay, scene: Scene) => Promise<HeldRequest>) {
  return async (scene: Scene) => {
    const { random } = scene;
    const plain = () => scene.ofPlain(Array(random.between(1, 150)).fill(undefined));
    const [warmUp, target] = random.chance(0.5) ? [plain(), plain()] : [undefined, scene];
    const aim = { warmUp, defaults: !warmUp, hold: (relay: Relay) => hold(relay, scene) };
    const tookEffect = await target.interrupt(aim, async ({ link, statements }) => {
      link.cut({ reset: random.chance(0.5) });
      return statements.length > 1;
    });
    await warmUp?.settle();
    await target.settle();
    return tookEffect;
  };
}

const whole = (point: Point, match: (request: Request) => boolean) => cutting((relay) => relay.holdWhole(point, match));

/** Holds before a statement that follows a write. */
function betweenStatements(relay: Relay, { random }: Scene) {
  let wrote = false;
  return relay.hold('before', (sql) => {
    const matches = wrote && (isCommit(sql) || random.chance(0.4));
    wrote ||= isWrite(sql);
    return matches;
  });
}

export const JOINED_FAULTS: Fault[] = [
  { name: 'joined request cut after half of its bytes', weight: 25, strike: whole('within', writes) },
  { name: 'joined request cut between two of its statements', weight: 35, strike: cutting(betweenStatements) },
  // The server may or may not get as far as the COMMIT, and the retry races with it.
  { name: 'joined request cut while the server runs it', weight: 35, strike: whole('running', commits) },
  { name: 'joined request committed, and its answer lost', weight: 35, strike: whole('after', commits) },
];
