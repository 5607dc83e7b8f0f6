import { setTimeout as sleep } from 'node:timers/promises';
import { type HeldRequest, isCommit, isLoad, type Point, type Relay } from '../../support/relay.ts';
import type { Call, Fleet, Instance } from './fleet.ts';
import type { Operator } from './operator.ts';
import type { Producer } from './producer.ts';
import type { Random } from './random.ts';
import { endsTransaction, isLook, isWrite, kindOf } from './statements.ts';
import type { Shard, Stream, StreamRecord } from './stream.ts';

const RETRY_PAUSE_MS = 20;
/** No fault lasts through this many failed invocations. */
const MAX_FAILURES = 500;
const POLL_MS = 5;

/** Where the faults that took effect on a held link struck. */
export interface Hits {
  /** The kinds of statement. */
  readonly statements: Set<string>;
  /** In a request of several statements. */
  joined: number;
  /** While the data of a LOAD DATA was on its way. */
  loads: number;
}

export interface World {
  readonly operator: Operator;
  readonly fleet: Fleet;
  readonly stream: Stream;
  readonly producer: Producer;
  /** Appends a record to a shard and tells the model. */
  readonly put: (shard: Shard, record) => StreamRecord;
  readonly hits: Hits;
  /** Aborted when time is up or damage is found. */
  readonly signal: AbortSignal;
}

export interface Fault {
  readonly name: string;
  /** Its share of a long campaign. */
  readonly weight: number;
  /** It waits for the server's idle timeout, so such faults share rounds. */
  readonly slow?: boolean;
  /** It needs LOAD DATA, which the sink does not send to a proxy. */
  readonly needsLoad?: boolean;
  /** Acts on a batch that is due, and returns whether the fault was seen to take effect. */
  readonly strike?: (scene: Scene) => Promise<boolean>;
  /** Or acts halfway through a round's production, and returns a question for the round's end. */
  readonly prepare?: (world: World, random: Random) => Promise<() => boolean>;
}

export interface Held extends HeldRequest {
  readonly instance: Instance;
  /** Resolves when the invocation has ended, with whether it was acknowledged whole. */
  readonly ended: Promise<boolean>;
}

export interface Aim extends Call {
  readonly point?: Point;
  readonly match?: (sql: string) => boolean;
  /** Another way to hold the link than at a statement that matches. */
  readonly hold?: (relay: Relay) => Promise<HeldRequest>;
  /** A batch that a new handler with the default options takes first, so that it is warm. */
  readonly warmUp?: Scene;
}

/** One batch of one shard, and the poller that delivers it. What is acknowledged is not sent again. */
export class Scene {
  readonly world: World;
  readonly random: Random;
  readonly records: readonly StreamRecord[];
  /** How often this fault has failed to take effect. */
  readonly misses: number;
  #done = 0;

  constructor(world: World, random: Random, records: readonly StreamRecord[], misses = 0) {
    this.world = world;
    this.random = random;
    this.records = records;
    this.misses = misses;
  }

  get pending() {
    return this.records.slice(this.#done);
  }

  /** Another batch, with a checkpoint of its own. */
  of(records: readonly StreamRecord[]): Scene {
    return new Scene(this.world, this.random, records, this.misses);
  }

  /** The batch of a new shard that holds just these records. */
  ofNewShard(records: readonly object[]): Scene {
    const shard = this.world.stream.newShard();
    return this.of(records.map((record) => this.world.put(shard, record)));
  }

  /** A batch of the plain stream, with a record for each entry of `flaws`. */
  ofPlain(flaws: readonly Parameters<Producer['plainRecord']>[1][]): Scene {
    const { stream, producer, put } = this.world;
    const shard = stream.plainShardFor(this.records[0].shard);
    return this.of(flaws.map((flaw) => put(shard, producer.plainRecord(this.random, flaw))));
  }

  acknowledge(done = this.records.length) {
    this.#done = Math.max(this.#done, done);
  }

  /** One invocation with the first `count` pending records. Returns whether all of them were acknowledged. */
  async invoke(instance: Instance, call: Call = {}, count = Number.POSITIVE_INFINITY): Promise<boolean> {
    const from = this.#done;
    const batch = this.records.slice(from, from + count);
    const done = await this.world.fleet.invoke(instance, batch, call);
    this.acknowledge(from + done);
    return done === batch.length;
  }

  /** Retries until the batch is acknowledged, now and then with half of it. */
  async settle(): Promise<void> {
    for (let count = this.records.length, failures = 0; this.pending.length > 0; ) {
      this.world.signal.throwIfAborted();
      if (await this.world.fleet.with((instance) => this.invoke(instance, {}, count))) continue;
      if (++failures === MAX_FAILURES) throw new Error(`${this.records[0].shard.id} does not advance`);
      if (count > 50 && this.random.chance(0.5)) count >>= 1;
      await sleep(RETRY_PAUSE_MS);
    }
  }

  /**
   * Invokes a function and calls `act` while its link is held, by default at any point of any statement up to the first
   * COMMIT. Returns false if the invocation ended before that.
   */
  interrupt(aim: Aim, act: (held: Held) => Promise<boolean>): Promise<boolean> {
    const { random, world } = this;
    const { point = random.pick<Point>(['before', 'within', 'after']), match = this.anyStatement() } = aim;
    // A fault may have missed because of the options that a warm handler was given.
    const cold = aim.cold ?? (!aim.warmUp && (random.chance(0.2) || this.misses > 0));
    return world.fleet.with(async (instance) => {
      await aim.warmUp?.invoke(instance, { defaults: true });
      const holding = aim.hold?.(instance.relay) ?? instance.relay.hold(point, match);
      const ended = this.invoke(instance, { ...aim, cold });
      const request = await Promise.race([holding, ended.then(() => undefined)]);
      if (!request) return false;
      const tookEffect = await act({ ...request, instance, ended });
      await ended;
      if (tookEffect) this.#count(request);
      return tookEffect;
    });
  }

  #count({ sql, statements, point }: HeldRequest) {
    const { hits } = this.world;
    hits.statements.add(kindOf(point === 'loading' ? statements.find(isLoad) : sql));
    if (statements.length > 1) hits.joined++;
    if (point === 'loading') hits.loads++;
  }

  /** Matches a statement before which the sink holds the shard's lock: from its first write to its COMMIT. */
  whileLocked() {
    const any = this.anyStatement();
    let writing = false;
    return (sql: string) => {
      writing = !endsTransaction(sql) && (writing || isWrite(sql));
      return writing && any(sql);
    };
  }

  /** Matches some statement, at the latest a COMMIT. */
  anyStatement() {
    // The looks at seven tables would otherwise draw most faults away from the rows.
    const skipsLooks = this.random.chance(0.7);
    let left = this.random.below(this.random.pick([4, 12, 40]));
    // A goodbye has no answer to hold.
    return (sql: string) =>
      !sql.startsWith('COMMAND') && !(skipsLooks && isLook(sql)) && (left-- <= 0 || isCommit(sql));
  }
}

/** Returns a way to ask whether the function has since sent a statement that starts so. */
export function watchFor({ watchers }: Instance, start: string): () => boolean {
  let sent = false;
  watchers.push(({ statements }) => {
    sent ||= statements.some((sql) => sql.startsWith(start));
  });
  return () => sent;
}

/** Waits for `condition`, and gives up when `end` settles. */
export async function seen(condition: () => boolean, end: Promise<unknown>): Promise<boolean> {
  let over = false;
  const stop = () => {
    over = true;
  };
  end.then(stop, stop);
  while (!over && !condition()) await sleep(POLL_MS);
  return condition();
}
