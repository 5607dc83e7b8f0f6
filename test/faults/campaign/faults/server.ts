import { setTimeout as sleep } from 'node:timers/promises';
import type { Operator } from '../operator.ts';
import { type Aim, type Fault, type Held, type Scene, seen } from '../scene.ts';
import { isClaim } from '../statements.ts';

const [TOO_MANY_CONNECTIONS, ACCESS_DENIED, NO_SUCH_TABLE, READ_ONLY] = [1040, 1045, 1146, 1290];
const LOST_A_LOCK = [1205, 1213];
const TABLES = ['events', 'counters', 'latest', 'best', 'baskets', 'sink_shards', 'sink_receipts'];
const ALTERATIONS = ['ADD COLUMN spare INT NULL FIRST', 'ADD COLUMN spare INT DEFAULT 7, ADD KEY (spare), FORCE'];

/** False if the operator's own statement lost a lock to the sink. */
export function attempt(operator: Operator, sql: string): Promise<boolean> {
  return operator.query(sql).then(
    () => true,
    (error) => (LOST_A_LOCK.includes(error.errno) ? false : Promise.reject(error)),
  );
}

async function insist(operator: Operator, sql: string) {
  while (!(await attempt(operator, sql)));
}

function byOperator(
  aim: (scene: Scene) => Aim,
  act: (held: Held, operator: Operator, scene: Scene) => Promise<boolean>,
) {
  return (scene: Scene) => {
    const { operator } = scene.world;
    return operator.inTurn(() => scene.interrupt(aim(scene), (held) => act(held, operator, scene)));
  };
}

const anywhere = () => ({});
const midWrite = (scene: Scene): Aim => ({ point: 'before', match: scene.whileLocked() });
const beforeClaim = (): Aim => ({ point: 'before', match: isClaim });

/** Call it before the cause. What it returns waits until the server has given this function the error. */
function refusal({ instance: { relay }, ended }: Held, errno: number) {
  const before = relay.errors(errno);
  return () => seen(() => relay.errors(errno) > before, ended);
}

/** The operator's statement may have to wait for the held transaction, so the link goes on once it is under way. */
async function alongside<T>({ link }: Held, running: Promise<T>): Promise<T> {
  await Promise.race([running, sleep(20)]);
  link.resume();
  return running;
}

export const SERVER_FAULTS: Fault[] = [
  {
    name: 'server killed and restarted',
    weight: 10,
    strike: byOperator(anywhere, async ({ link }, operator) => {
      await operator.killServer();
      link.resume();
      await operator.restartServer();
      return true;
    }),
  },
  {
    name: 'server read-only and back',
    weight: 25,
    strike: byOperator(midWrite, async (held, operator, { random }) => {
      const refused = refusal(held, READ_ONLY);
      const tookEffect = (await alongside(held, attempt(operator, 'SET GLOBAL read_only = ON'))) && (await refused());
      await sleep(random.below(100));
      await operator.query('SET GLOBAL read_only = OFF');
      return tookEffect;
    }),
  },
  {
    name: 'server out of connections',
    weight: 20,
    strike: byOperator(midWrite, async (held, operator) => {
      const refused = refusal(held, TOO_MANY_CONNECTIONS);
      const [[usual]] = await operator.query('SELECT @@max_connections');
      const hogs = [];
      // One more than the lowest limit that MariaDB takes, so that none comes free when the sink's is cut.
      while (hogs.length < 11) hogs.push(await operator.connectAsSink());
      await operator.query('SET GLOBAL max_connections = 10');
      held.link.cut();
      const tookEffect = await refused();
      await Promise.all(hogs.map((hog) => hog.end()));
      await operator.query(`SET GLOBAL max_connections = ${usual}`);
      return tookEffect;
    }),
  },
  {
    name: 'password rotated',
    weight: 20,
    strike: byOperator(midWrite, async (held, operator, { random }) => {
      const refused = refusal(held, ACCESS_DENIED);
      const password = `password-${random.below(1e9)}`;
      await operator.query(`ALTER USER ${operator.account} IDENTIFIED BY '${password}'`);
      // Half of the time the secret lags behind the server.
      if (random.chance(0.5)) operator.secret = password;
      held.link.cut();
      const tookEffect = await refused();
      await sleep(random.below(50));
      operator.secret = password;
      return tookEffect;
    }),
  },
  {
    name: 'table altered mid-transaction',
    weight: 25,
    strike: byOperator(midWrite, async (held, operator, { random }) => {
      const table = random.pick(['counters', 'latest', 'best', 'summaries', 'baskets']);
      if (!(await alongside(held, attempt(operator, `ALTER TABLE ${table} ${random.pick(ALTERATIONS)}`)))) return false;
      await held.ended;
      await insist(operator, `ALTER TABLE ${table} DROP COLUMN spare`);
      return true;
    }),
  },
  {
    name: 'column widened behind the cached schema',
    weight: 10,
    async prepare({ operator, producer }) {
      await operator.query(`ALTER TABLE latest MODIFY note VARCHAR(${++producer.noteWidth}) NOT NULL`);
      return () => producer.longestNote === producer.noteWidth;
    },
  },
  {
    name: 'table renamed away and back',
    weight: 20,
    strike: byOperator(beforeClaim, async (held, operator, { random }) => {
      const table = random.pick(['events', 'counters', 'latest', 'best']);
      const refused = refusal(held, NO_SUCH_TABLE);
      if (!(await alongside(held, attempt(operator, `RENAME TABLE ${table} TO away`)))) return false;
      const tookEffect = await refused();
      await insist(operator, `RENAME TABLE away TO ${table}`);
      return tookEffect;
    }),
  },
  {
    name: 'tables locked',
    weight: 25,
    strike: byOperator(
      ({ random }) => ({ ...beforeClaim(), impatient: random.chance(0.5) }),
      async (held, operator, { random }) => {
        const table = random.pick(TABLES);
        if (!(await alongside(held, attempt(operator, `LOCK TABLES ${table} WRITE, regions WRITE`)))) return false;
        const stillRunning = await Promise.race([
          held.ended.then(() => false),
          sleep(random.pick([50, 200, 1200]), true),
        ]);
        await operator.query('UNLOCK TABLES');
        return stillRunning;
      },
    ),
  },
];
