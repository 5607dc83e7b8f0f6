import { closePools, createSink } from '../../functions/sink/index.ts';
import { scratchDatabase, serverUrl } from './database.ts';
import { kinesisEvent, lambdaContext } from './events.ts';

/** Keeps what the sink prints out of the test report, and returns the lines as objects. */
function captureReports() {
  const lines = [];
  const restores = [process.stdout, process.stderr].map((stream) => {
    const write = stream.write;
    stream.write = (chunk, ...rest) => {
      if (!/^\{"(level|_aws)"/.test(chunk)) return write.call(stream, chunk, ...rest);
      lines.push(JSON.parse(chunk));
      return true;
    };
    return () => {
      stream.write = write;
    };
  });
  return { lines, restore: () => restores.map((restore) => restore()) };
}

/** Gives each test of a file a scratch database, and sinks that write to it. */
export function useSinks(server = serverUrl) {
  let reports: ReturnType<typeof captureReports>;
  const fixture = {
    db: undefined,
    metrics: () => reports.lines.findLast((line) => line._aws),
    log: () => reports.lines.findLast((line) => line.level),
    lines: () => reports.lines,
    /** `send` delivers payloads as the shard's next records. */
    sink(options) {
      const database = { url: fixture.db.url, ...options.database };
      const handler = createSink({ name: 'test', ...(options.outputs ? {} : { table: 't' }), ...options, database });
      let next = 0;
      const deliver = (event, timeoutMs?) => handler(event, lambdaContext(timeoutMs));
      const send = (payloads, { timeoutMs = undefined, ...settings } = {}) => {
        next += payloads.length;
        return deliver(kinesisEvent(payloads, { from: next - payloads.length, ...settings }), timeoutMs);
      };
      return { handler, deliver, send };
    },
    rows: (sql = 'SELECT * FROM t ORDER BY 1') => fixture.db.read(sql),
    reasons: async () => (await fixture.db.read('SELECT reason FROM sink_dead_letters ORDER BY id')).flat(),
  };
  beforeEach(async () => {
    fixture.db = await scratchDatabase(server());
    reports = captureReports();
  });
  afterEach(async () => {
    reports.restore();
    await closePools();
    await fixture.db.drop();
  });
  return fixture;
}
