// Powertools itself is the reference for what is printed.
import { Logger } from '@aws-lambda-powertools/logger';
import { Metrics } from '@aws-lambda-powertools/metrics';
import { jest } from '@jest/globals';
import { Printer } from '../../functions/sink/engine/printer.ts';

const METRICS = [
  ['Rows', 'Count'],
  ['Lag', 'Milliseconds'],
] as const;
const VALUES = [3, 0.5];
const FIELDS = { requestId: undefined, shardId: 'shard "1"\n\u001b[2J', rows: 3, warnings: ['a'] };
const SINK = 'the "sink"';

const ownEnv = process.env;
afterEach(() => {
  process.env = ownEnv;
  jest.restoreAllMocks();
  jest.useRealTimers();
});

function printedBy(print) {
  const lines = [];
  for (const name of ['stdout', 'stderr']) {
    jest.spyOn(process[name], 'write').mockImplementation((text) => lines.push([name, text]) > 0);
  }
  // In its development mode Powertools prints through the global console.
  for (const [method, name] of Object.entries({ log: 'stdout', info: 'stdout', warn: 'stderr', error: 'stderr' })) {
    jest.spyOn(console, method).mockImplementation((text) => lines.push([name, `${text}\n`]));
  }
  print();
  jest.restoreAllMocks();
  return lines;
}

function withPowertools() {
  const serviceName = process.env.POWERTOOLS_SERVICE_NAME || SINK;
  const metrics = new Metrics({ serviceName, namespace: 'KinesisMySqlSink' });
  for (const [at, [name, unit]] of METRICS.entries()) metrics.addMetric(name, unit, VALUES[at]);
  metrics.publishStoredMetrics();
  const logger = new Logger({ serviceName, persistentKeys: { sink: SINK } });
  for (const level of ['info', 'warn', 'error']) logger[level]('Batch', FIELDS);
}

function withPrinter() {
  const printer = new Printer(SINK, METRICS);
  printer.metrics(VALUES);
  for (const level of ['INFO', 'WARN', 'ERROR']) printer.log(level, 'Batch', FIELDS);
}

test.each([
  [{}, 4],
  [{ POWERTOOLS_SERVICE_NAME: 'Shop/Sink' }, 4],
  [{ POWERTOOLS_LOG_LEVEL: 'WARN', LOG_LEVEL: 'ERROR' }, 3],
  [{ POWERTOOLS_LOG_LEVEL: 'SILENT' }, 1],
  [{ POWERTOOLS_LOG_LEVEL: 'loud' }, 4],
  [{ LOG_LEVEL: 'ERROR' }, 2],
  [{ AWS_LAMBDA_LOG_LEVEL: 'FATAL' }, 1],
  [{ AWS_LAMBDA_LOG_LEVEL: 'INFO', POWERTOOLS_LOG_LEVEL: 'ERROR' }, 4],
  [{ POWERTOOLS_METRICS_DISABLED: 'Yes' }, 3],
  [{ POWERTOOLS_DEV: 'true' }, 3],
  [{ POWERTOOLS_DEV: '1', POWERTOOLS_METRICS_DISABLED: 'false' }, 4],
  [{ _X_AMZN_TRACE_ID: 'Root=1-5759e988-bd862e3fe1be46a994272793;Parent=53995c3f42cd8ad8;Sampled=1' }, 4],
])('with %j it prints what Powertools does: %i lines', (env, count) => {
  process.env = env;
  jest.useFakeTimers({ now: 1_767_225_600_123 });
  const lines = printedBy(withPrinter);
  expect(lines).toEqual(printedBy(withPowertools));
  expect(lines).toHaveLength(count);
});
