import { setTimeout as sleep } from 'node:timers/promises';
import { isCommit, isLoad, type Relay } from '../../../support/relay.ts';
import type { Aim, Fault, Held, Scene } from '../scene.ts';
import { anyError, rollBackAt } from './rollback.ts';

/** Enough for the sink to choose LOAD DATA. */
const [MIN_ROWS, MAX_ROWS] = [2000, 3000];
/** About what a row takes in a load's data. */
const ROW_BYTES = 60;

type Act = (held: Held, batch: Scene) => Promise<unknown>;

function largeBatch(scene: Scene, flaw?: Parameters<Scene['ofPlain']>[0][number]): Scene {
  const flaws = Array(scene.random.between(MIN_ROWS, MAX_ROWS)).fill(undefined);
  flaws[scene.random.below(flaws.length)] = flaw;
  return scene.ofPlain(flaws);
}

/** Delivers a large plain batch, and acts in the middle of its load, or with all the data sent but not its end. */
async function inLoad(scene: Scene, act: Act, aim: Aim = {}, flaw = scene.random.pick([undefined, 'bad-value'])) {
  const { random } = scene;
  const batch = largeBatch(scene, flaw);
  const bytes = random.chance(0.2) ? Number.MAX_SAFE_INTEGER : random.between(1, MIN_ROWS * ROW_BYTES);
  const hold = (relay: Relay) => relay.holdLoad(bytes);
  const tookEffect = await batch.interrupt({ defaults: true, hold, ...aim }, async (held) => {
    await act(held, batch);
    return true;
  });
  await batch.settle();
  return tookEffect;
}

const cut: Act = async ({ link }, { random }) => link.cut({ reset: random.chance(0.5) });

function afterLoadCommits(relay: Relay) {
  let loaded = false;
  return relay.holdWhole('after', ({ statements }) => {
    loaded ||= statements.some(isLoad);
    return loaded && statements.some(isCommit);
  });
}

const faults: Fault[] = [
  { name: 'load cut in the middle', weight: 20, strike: (scene) => inLoad(scene, cut) },
  {
    name: 'load cut in the middle, with a row that the server refuses',
    weight: 6,
    strike: (scene) => inLoad(scene, cut, {}, 'refused'),
  },
  {
    name: 'load committed, and its answer lost',
    weight: 8,
    strike: (scene) => inLoad(scene, cut, { hold: afterLoadCommits }),
  },
  {
    name: 'transaction rolled back when a load has its data',
    weight: 8,
    async strike(scene) {
      const batch = largeBatch(scene);
      const tookEffect = await rollBackAt(batch, isLoad, { ...anyError(scene), afterData: true }, true);
      await batch.settle();
      return tookEffect;
    },
  },
  {
    name: 'function killed in the middle of a load',
    weight: 8,
    // What it had sent still arrives.
    strike: (scene) => inLoad(scene, ({ instance, link }) => instance.process.kill().then(() => link.resume())),
  },
  {
    name: 'link silent in the middle of a load, then delivering late',
    weight: 4,
    strike: (scene) => inLoad(scene, ({ link }) => link.abandoned().then(() => link.resume()), { impatient: true }),
  },
  {
    name: 'batch delivered again in the middle of its load',
    weight: 8,
    strike: (scene) =>
      inLoad(scene, async ({ link }, batch) => {
        const second = batch.of(batch.records).settle();
        await sleep(scene.random.below(100));
        link.resume();
        await second;
      }),
  },
  {
    name: 'server killed in the middle of a load',
    weight: 3,
    strike(scene) {
      const { operator } = scene.world;
      const crash: Act = async ({ link }) => {
        await operator.killServer();
        link.resume();
        await operator.restartServer();
      };
      return operator.inTurn(() => inLoad(scene, crash));
    },
  },
];

export const LOAD_FAULTS: Fault[] = faults.map((fault) => ({ ...fault, needsLoad: true }));
