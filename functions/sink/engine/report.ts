import { messageOf, show } from '../base/errors.ts';
import type { Fallbacks } from '../base/fallbacks.ts';
import type { Invocation } from '../base/invocation.ts';
import type { BatchProgress } from './delivery.ts';
import { Printer, type Unit } from './printer.ts';

const NAME_IGNORED_FIELDS_EVERY_MS = 15 * 60_000;
const SHOWN_FIELDS = 20;

/** How an invocation ended. */
export interface Outcome {
  readonly requestId: string | undefined;
  readonly batches: readonly BatchProgress[];
  /** Why the invocation stopped short, if it did. */
  readonly error: unknown;
  readonly fallbacks?: Fallbacks;
}

type Reader = (invocation: Invocation, outcome: Outcome) => number;

/** Every figure that is reported: its metric, its field in the log line, its unit and its source. The names are public. */
const FIGURES: readonly (readonly [metric: string, field: string, unit: Unit, read: Reader])[] = [
  ['RecordsWritten', 'recordsWritten', 'Count', ({ counts }) => counts.recordsWritten],
  ['RecordsDuplicate', 'recordsDuplicate', 'Count', ({ counts }) => counts.recordsDuplicate],
  ['RecordsBelowFloor', 'recordsBelowFloor', 'Count', ({ counts }) => counts.recordsBelowFloor],
  ['ItemsSkipped', 'itemsSkipped', 'Count', ({ counts }) => counts.itemsSkipped],
  ['DeadLetters', 'deadLetters', 'Count', ({ counts }) => counts.deadLetters],
  ['RowsWritten', 'rowsWritten', 'Count', ({ counts }) => counts.rowsWritten],
  ['RowsUnchanged', 'rowsUnchanged', 'Count', ({ counts }) => counts.rowsUnchanged],
  ['UpdatesUnmatched', 'updatesUnmatched', 'Count', ({ counts }) => counts.updatesUnmatched],
  ['FieldsIgnored', 'fieldsIgnored', 'Count', ({ counts }) => counts.fieldsIgnored],
  ['RecordsHandedBack', 'recordsHandedBack', 'Count', (_, { batches }) => countHandedBack(batches)],
  ['Retries', 'retries', 'Count', ({ stats }) => stats.retries],
  ['ConnectionsOpened', 'connectionsOpened', 'Count', ({ stats }) => stats.connectionsOpened],
  ['ConnectionsReused', 'connectionsReused', 'Count', ({ stats }) => stats.connectionsReused],
  ['ConnectionsInUse', 'connectionsInUse', 'Count', ({ stats }) => stats.connectionsInUse],
  ['OversizeStatements', 'oversizeStatements', 'Count', ({ stats }) => stats.oversizeStatements],
  ['LookupsStale', 'lookupsStale', 'Count', ({ stats }) => stats.staleLookups.size],
  ['CommitTime', 'commitTime', 'Milliseconds', ({ stats }) => Math.round(stats.commitMs * 10) / 10],
  [
    'Lag',
    'lag',
    'Milliseconds',
    (_, { batches }) => Math.max(0, Date.now() - (newestOf(batches)?.arrivalMs ?? Date.now())),
  ],
];

const newestOf = (batches: readonly BatchProgress[]) => batches[0]?.batch.records.at(-1);
const countHandedBack = (batches: readonly BatchProgress[]) =>
  batches.reduce((sum, { batch, done }) => sum + batch.records.length - done, 0);

/** One log line and one line of embedded metrics for each invocation. */
export class Reporter {
  readonly #printer: Printer;
  #nameIgnoredFieldsAt = 0;

  constructor(sink: string) {
    this.#printer = new Printer(
      sink,
      FIGURES.map(([metric, , unit]) => [metric, unit]),
    );
  }

  report(invocation: Invocation, outcome: Outcome): void {
    const { requestId, batches, error } = outcome;
    const line: Record<string, unknown> = {
      requestId,
      shardId: batches[0]?.batch.shard.id,
      lastSequenceNumber: newestOf(batches)?.sequence,
    };
    const values = FIGURES.map(([, field, , read]) => {
      line[field] = read(invocation, outcome);
      return line[field] as number;
    });
    this.#printer.metrics(values);

    const fallbacks = outcome.fallbacks?.reasons;
    if (fallbacks) line.fallbacks = fallbacks;
    const warnings = [...warningsOf(invocation), ...this.#ignoredFields(invocation)];
    if (error !== undefined)
      this.#printer.log('ERROR', 'Batch not finished', { ...line, warnings, reason: messageOf(error) });
    else if (warnings.length > 0) this.#printer.log('WARN', 'Batch written', { ...line, warnings });
    else this.#printer.log('INFO', 'Batch written', line);
  }

  /** Most batches of a stream have the same ones, so they are named only now and then. */
  #ignoredFields({ counts, unused }: Invocation): string[] {
    if (counts.fieldsIgnored === 0 || Date.now() < this.#nameIgnoredFieldsAt) return [];
    this.#nameIgnoredFieldsAt = Date.now() + NAME_IGNORED_FIELDS_EVERY_MS;
    const { fields } = unused.toJSON();
    const named = fields
      .slice(0, SHOWN_FIELDS)
      .map(
        ({ table, field, suggestion }) =>
          `${show(field)} in ${table}${suggestion ? ` (Did you mean ${suggestion}?)` : ''}`,
      );
    return [`Fields with no column were ignored: ${named.join(', ')}${fields.length > SHOWN_FIELDS ? ', ...' : ''}`];
  }
}

function* warningsOf({ counts, stats, firstReason, warnings }: Invocation): Iterable<string> {
  yield* warnings;
  for (const [name, why] of stats.staleLookups) yield `Lookup "${name}" served old data: ${why}`;
  if (firstReason !== undefined) yield `${counts.deadLetters} kept as dead letters, the first for: ${firstReason}`;
  if (counts.recordsBelowFloor > 0) {
    yield `${counts.recordsBelowFloor} records are older than the receipts, so they count as written and were left out`;
  }
}
