// How Lambda delivers a scenario's batches: to a warm handler or a new one, and with records that it has sent before.
// None of it may change the result, so the models know nothing of it.
import fc from 'fast-check';
import { kinesisEvent } from '../../support/events.ts';
import { sometimes } from './scenarios.ts';

/** No scenario has more batches. */
const MAX_BATCHES = 4;

const rarely = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary });

const delivery = fc.record({
  cold: sometimes(3),
  /** The batch starts with so many records that are written already. */
  overlap: rarely(fc.integer({ min: 1, max: 20 })),
  /** After the batch, the stream's last records come once more. */
  again: rarely(fc.record({ cold: fc.boolean(), records: fc.integer({ min: 1, max: 70 }) })),
});

/** One for each batch, in turn. */
export const deliveries = fc.array(delivery, { minLength: MAX_BATCHES, maxLength: MAX_BATCHES });

/** Returns what delivers payloads as the shard's next batch. `t` is the fixture of `useSinks`. */
export function startDeliveries(t, options, plan = []) {
  const stream = [];
  let sink = t.sink(options);
  let turn = 0;
  const deliverLast = (records: number, cold: boolean) => {
    if (cold) sink = t.sink(options);
    const from = Math.max(0, stream.length - records);
    return sink.deliver(kinesisEvent(stream.slice(from), { from }));
  };
  return async (payloads) => {
    const { cold, overlap = 0, again } = plan[turn++] ?? {};
    stream.push(...payloads);
    await deliverLast(payloads.length + overlap, cold);
    if (again) await deliverLast(again.records, again.cold);
  };
}
