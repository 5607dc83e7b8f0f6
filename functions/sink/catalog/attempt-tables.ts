import { SinkError } from '../base/errors.ts';
import type { Table } from '../database/table.ts';
import type { ValueItem } from '../decode/item.ts';
import type { MapContext } from '../options/types.ts';
import { RowNotes } from '../rows/notes.ts';
import type { Output } from '../rows/output.ts';
import { Rejection } from '../rows/rejection.ts';
import type { Destination } from './catalog.ts';
import type { TableRequest } from './loader.ts';
import { Look } from './look.ts';
import type { TableSet } from './table-set.ts';

type Answer = Output | Rejection | undefined;

/** Gives one attempt its outputs, with no I/O. Every table that it hands out is put under the `look`. */
export class AttemptTables {
  readonly look: Look;
  readonly notes = new RowNotes();
  readonly used = new Map<Table, TableRequest>();
  /** The tables that items named, and that are yet to be read. */
  readonly wanted: TableRequest[] = [];
  readonly #set: TableSet;
  /** For each output, by the name of the table. */
  readonly #answers: Map<string, Answer>[];

  constructor(set: TableSet) {
    this.#set = set;
    this.#answers = set.catalog.destinations.map(() => new Map());
    this.look = new Look(set.catalog.inspector);
  }

  /** Tables or columns are lacking, so this attempt must not commit. */
  get isIncomplete(): boolean {
    return this.wanted.length > 0 || this.notes.wantedColumns.size > 0;
  }

  /** The whole look can be sent now: no later item can bring another table, and none waits for its writes. */
  get isLookReady(): boolean {
    return (
      !this.look.waitsForWrites &&
      this.#set.catalog.destinations.every(({ table }, at) => typeof table === 'string' && this.#answers[at]?.size)
    );
  }

  /**
   * The output that writes the item for the sink's output number `at`, or undefined if its table is yet to be read.
   * Throws a Rejection if the item names no table that will do.
   */
  outputFor(at: number, item: ValueItem, context: MapContext): Output | undefined {
    const destination = this.#set.catalog.destinations[at] as Destination;
    const answers = this.#answers[at] as Map<string, Answer>;
    const name = typeof destination.table === 'string' ? destination.table : destination.table.nameOf(item, context);
    let answer = answers.get(name);
    if (answer === undefined && !answers.has(name)) {
      answer = this.#answerFor(destination, name);
      answers.set(name, answer);
    }
    if (answer instanceof Rejection) throw answer;
    return answer;
  }

  #answerFor({ options, table }: Destination, name: string): Answer {
    const routed = typeof table !== 'string';
    const refusal = routed && table.refusalOf(name, (each) => this.#set.catalog.inspector.identity(each));
    if (refusal) return new Rejection('no-output', refusal);
    const request = { name, routed, spec: options.createTable };
    const found = this.#set.find(request);
    if (!found) this.wanted.push(request);
    if (!found || found instanceof Rejection) return found;
    if (!this.used.has(found.table)) this.look.add(found.table);
    this.used.set(found.table, request);
    try {
      return this.#set.outputOn(found, options);
    } catch (error) {
      if (!(error instanceof SinkError)) throw error;
      return new Rejection('no-output', error.message);
    }
  }
}
