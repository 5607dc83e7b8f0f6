import { LIMIT_MS } from './failures.ts';
import { MIXED } from './tables.ts';
import { useTrials } from './trials.ts';

const trialsOf = useTrials();

/** Asks for page after page, as `dead-letters replay` does. */
async function replay(deliver, afterId?: number) {
  const { result, error } = await deliver({ sinkCommand: { protocol: 1, name: 'replay', filter: { afterId } } });
  if (error) throw Object.assign(new Error(error), { name: 'CommandError' });
  if (result.afterId !== undefined) await replay(deliver, result.afterId);
}

test(
  'after an error at any statement of a replay, each item is either written or still a dead letter',
  async () => {
    const trials = await trialsOf({ ...MIXED, options: { maxStatementBytes: 600 }, replay });
    await trials.atEveryStatement();
    expect(trials.damage).toEqual([]);
    expect(trials.missed('INSERT INTO `log`', 'ROLLBACK TO', 'DELETE FROM sink_dead_letters', 'COMMIT')).toEqual([]);
  },
  LIMIT_MS,
);
