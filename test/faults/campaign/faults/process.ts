import { isCommit } from '../../../support/relay.ts';
import { IDLE_TIMEOUT_MS } from '../fleet.ts';
import { recordOf } from '../producer.ts';
import { type Fault, seen, watchFor } from '../scene.ts';
import { CLAIM, isClaim, isWrite } from '../statements.ts';

/** Of 60 s, after which the sink takes no more records. */
const CLOSING_MS = 41_650;

export const PROCESS_FAULTS: Fault[] = [
  {
    name: 'function killed mid-batch',
    weight: 60,
    strike: (scene) =>
      scene.interrupt({}, async ({ instance, link, ended }) => {
        await instance.process.kill();
        // What it had sent still arrives.
        link.resume();
        return !(await ended);
      }),
  },
  {
    name: "function frozen past the server's idle timeout",
    weight: 8,
    slow: true,
    strike: (scene) =>
      scene.world.fleet.with(async (instance) => {
        await scene.invoke(instance, {}, scene.records.length >> 1 || 1);
        instance.process.freeze();
        const frozenAt = Date.now();
        await Promise.all(instance.relay.links().map((link) => link.closed));
        const expired = Date.now() - frozenAt > IDLE_TIMEOUT_MS && scene.pending.length > 0;
        // The event is waiting when it thaws, as in Lambda, so it has not yet seen its connection close.
        const next = expired && scene.invoke(instance);
        instance.process.thaw();
        await next;
        return expired;
      }),
  },
  {
    name: "function frozen while it holds the shard's lock",
    weight: 8,
    slow: true,
    strike(scene) {
      // It thaws after later records are written, so anything that it still wrote would also be out of order.
      const early = scene.of(scene.records.slice(0, scene.records.length >> 1 || 1));
      // A small batch has all its rows in the request of its COMMIT, which leaves only that of the claim.
      const locks = scene.misses > 0 || scene.random.chance(0.5) ? (sql) => isClaim(sql) || isWrite(sql) : isWrite;
      // The server would finish a request that has the COMMIT in it, and so let go of the lock.
      const staysOpen = ({ statements }) => statements.some(locks) && !statements.some(isCommit);
      return early.interrupt({ hold: (relay) => relay.holdWhole('before', staysOpen) }, async ({ instance, link }) => {
        instance.process.freeze();
        const frozenAt = Date.now();
        const heldMs = link.closed.then(() => Date.now() - frozenAt);
        link.resume();
        await scene.settle();
        const expired = (await heldMs) > IDLE_TIMEOUT_MS;
        instance.process.thaw();
        return expired;
      });
    },
  },
  {
    name: 'function times out while its retry runs',
    weight: 25,
    strike(scene) {
      const match = scene.random.chance(0.5) ? scene.whileLocked() : isCommit;
      const first = scene.of(scene.records);
      return first.interrupt({ point: 'before', match, timeoutMs: 600 * (scene.misses + 1) }, ({ link, ended }) =>
        scene.world.fleet.with(async (other) => {
          const claiming = watchFor(other, CLAIM);
          const retry = scene.invoke(other);
          const overlapped = await seen(claiming, retry);
          const timedOut = !(await ended);
          // Its last statement, which may be the COMMIT, lands only now.
          link.resume();
          await retry;
          return overlapped && timedOut;
        }),
      );
    },
  },
  {
    name: 'time runs short mid-batch',
    weight: 40,
    strike: (scene) =>
      scene.world.fleet.with(async (instance) => {
        const committed = watchFor(instance, 'COMMIT');
        const finished = await scene.invoke(instance, { skipMs: CLOSING_MS - scene.random.below(15) });
        return !finished && committed();
      }),
  },
  {
    name: 'time runs short within a large record',
    weight: 15,
    async strike(scene) {
      const { random, world } = scene;
      const owner = world.stream.newOwner();
      const item = () =>
        world.producer.item(random, owner, { counter: 'large', flaw: random.chance(0.002) ? 'refused' : undefined });
      const large = scene.ofNewShard([3000, 1].map((length) => recordOf(owner, Array.from({ length }, item), true)));
      const late = {
        skipMs: CLOSING_MS,
        point: 'after',
        match: (sql: string) => /^INSERT INTO sink_receipts.*,'',\d+\)$/.test(sql),
      } as const;
      let parted = false;
      for (let turn = 0; turn < 2 && large.pending.length > 0; turn++) {
        await large.interrupt(late, async ({ link }) => {
          parted = true;
          if (random.chance(0.3)) link.cut();
          else link.resume();
          return true;
        });
      }
      await large.settle();
      await scene.of(large.records).settle();
      return parted;
    },
  },
];
