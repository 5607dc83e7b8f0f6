import middy, { type MiddyfiedHandler } from '@middy/core';
import type { Context, KinesisStreamBatchResponse, KinesisStreamEvent } from 'aws-lambda';
import { SinkError } from './base/errors.ts';
import { Invocation } from './base/invocation.ts';
import { observerOf } from './base/observer.ts';
import { isTransient } from './database/database-error.ts';
import { type BatchProgress, Delivery } from './engine/delivery.ts';
import { Reporter } from './engine/report.ts';
import { Sink } from './engine/sink.ts';
import type { Lookups, Row, SinkOptions } from './options/types.ts';
import { batchesOf, type StreamRecord } from './stream/batch.ts';

/** Outside Lambda a context may have no clock. */
const DEFAULT_TIMEOUT_MS = 60_000;
const OUT_OF_TIME = 'Time ran out. The records written so far are committed, and a retry will skip them.';

type Response = KinesisStreamBatchResponse | undefined;

/** A Lambda handler that takes middy middleware through `use`. */
export type SinkHandler = MiddyfiedHandler<KinesisStreamEvent, KinesisStreamBatchResponse | undefined>;

/**
 * Checks the options and returns a Lambda handler that writes a Kinesis stream to MySQL. It opens nothing until it is
 * invoked, so call it once, at module scope. Throws a SinkError that names each wrong option.
 * @example
 * export const handler = createSink({ name: 'orders', table: 'orders', mode: 'upsert' });
 */
export function createSink<Value = Row, L extends Lookups = Record<never, never>>(
  options: SinkOptions<Value, L>,
): SinkHandler {
  const sink = new Sink(options);
  const delivery = new Delivery(sink);
  const reporter = new Reporter(options.name);

  async function handle(event: KinesisStreamEvent, context: Partial<Context>): Promise<Response> {
    const invocation = new Invocation(context.getRemainingTimeInMillis?.() ?? DEFAULT_TIMEOUT_MS);
    if (isCommand(event)) {
      const { runCommand } = await import('./admin/run-command.ts');
      return (await runCommand(sink, delivery, event.sinkCommand, invocation)) as Response;
    }
    const batches: BatchProgress[] = batchesOf(event).map((batch) => ({ batch, done: 0 }));
    const failure = await writeAll(delivery, batches, invocation);
    const rest = batches.flatMap(({ batch, done }) => batch.records[done] ?? []);
    const error = failure ?? (rest.length > 0 ? new SinkError(OUT_OF_TIME) : undefined);

    const observe = observerOf(context);
    const command = (sinkCommand: object) => handle({ sinkCommand } as never, context);
    if (observe) observe({ counts: invocation.counts, error, command });
    else reporter.report(invocation, { requestId: context.awsRequestId, batches, error, fallbacks: sink.fallbacks });

    const { partialBatchResponse } = sink.settings;
    const mayGoOn = failure === undefined || (isTransient(failure) && batches.some(({ done }) => done > 0));
    if (error !== undefined && !(partialBatchResponse && mayGoOn)) throw error;
    return responseTo(event, rest, partialBatchResponse);
  }

  // middy's early timeout would discard the answer and leave the work running; the sink keeps a deadline of its own.
  return middy<KinesisStreamEvent, Response>({ timeoutEarlyInMillis: 0 }).handler(handle);
}

/** Returns the error that stopped it, if any. */
async function writeAll(
  delivery: Delivery,
  batches: readonly BatchProgress[],
  invocation: Invocation,
): Promise<unknown> {
  try {
    for (const progress of batches) {
      invocation.counts.recordsDuplicate += progress.batch.repeats;
      await delivery.write(progress, invocation);
    }
    return undefined;
  } catch (error) {
    return error;
  }
}

/** `rest` has the first record of each shard that Lambda is to deliver again. */
function responseTo(event: object, rest: readonly StreamRecord[], partialBatchResponse: boolean): Response {
  // With a tumbling window, Lambda takes a response that has no state as a failure.
  const state = 'window' in event ? { state: (event as { state?: unknown }).state ?? {} } : undefined;
  if (!partialBatchResponse && !state) return undefined;
  return { ...state, batchItemFailures: rest.map(({ sequence }) => ({ itemIdentifier: sequence })) };
}

/** What the command line sends to a deployed function, whose database it cannot reach itself. */
function isCommand(event: unknown): event is { sinkCommand: unknown } {
  return typeof event === 'object' && event !== null && 'sinkCommand' in event;
}
