const LEVELS = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'CRITICAL', 'SILENT'];
const YES = /^\s*(?:1|y|yes|t|true|on)\s*$/i;

export type Unit = 'Count' | 'Milliseconds';

/** Where Lambda keeps the trace header when one process runs several invocations at once. */
type Runtime = { awslambda?: { InvokeStore?: { getXRayTraceId(): string | undefined } } };

/**
 * Prints log lines and CloudWatch's embedded metrics as Powertools for AWS Lambda does, and obeys its main variables.
 * Powertools itself took about 5% of a cold start, and its log line 8% of a small batch's processor time.
 */
export class Printer {
  readonly #sink: string;
  readonly #service: string;
  readonly #threshold: number;
  readonly #indent: number;
  /** The text that comes before the timestamp's end and before each value. Undefined if metrics are off. */
  readonly #metricsLine: { readonly head: string; readonly labels: readonly string[] } | undefined;

  constructor(sink: string, metrics: readonly (readonly [name: string, unit: Unit])[]) {
    const { env } = process;
    const level = env.AWS_LAMBDA_LOG_LEVEL?.replace('FATAL', 'CRITICAL') || env.POWERTOOLS_LOG_LEVEL || env.LOG_LEVEL;
    this.#sink = sink;
    this.#service = env.POWERTOOLS_SERVICE_NAME || sink;
    this.#threshold = LEVELS.indexOf(level?.trim() ?? '');
    this.#indent = YES.test(env.POWERTOOLS_DEV ?? '') ? 4 : 0;
    if (YES.test(env.POWERTOOLS_METRICS_DISABLED ?? env.POWERTOOLS_DEV ?? '')) return;
    const Metrics = metrics.map(([Name, Unit]) => ({ Name, Unit }));
    const definition = JSON.stringify({ Namespace: 'KinesisMySqlSink', Dimensions: [['service']], Metrics });
    this.#metricsLine = {
      head: `,"CloudWatchMetrics":[${definition}]},"service":${JSON.stringify(this.#service)}`,
      labels: metrics.map(([name]) => `,"${name}":`),
    };
  }

  log(level: 'INFO' | 'WARN' | 'ERROR', message: string, fields: object): void {
    if (LEVELS.indexOf(level) < this.#threshold) return;
    const line = {
      level,
      message,
      timestamp: new Date().toISOString(),
      service: this.#service,
      sampling_rate: 0,
      xray_trace_id: traceId(),
      sink: this.#sink,
      ...fields,
    };
    // Not through the console, where Lambda would put a prefix before the JSON.
    process[level === 'INFO' ? 'stdout' : 'stderr'].write(`${JSON.stringify(line, undefined, this.#indent)}\n`);
  }

  /** Takes a value for each metric, in order. */
  metrics(values: readonly number[]): void {
    if (!this.#metricsLine) return;
    const { head, labels } = this.#metricsLine;
    const figures = labels.reduce((text, label, at) => text + label + values[at], '');
    process.stdout.write(`{"_aws":{"Timestamp":${Date.now()}${head}${figures}}\n`);
  }
}

function traceId(): string | undefined {
  const header = (globalThis as Runtime).awslambda?.InvokeStore?.getXRayTraceId() ?? process.env._X_AMZN_TRACE_ID;
  return header ? (/Root=([^;]*)/.exec(header)?.[1] ?? header) : undefined;
}
