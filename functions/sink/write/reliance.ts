import type { Plan } from './plan.ts';
import { expectsRow } from './template.ts';

/**
 * How far a transaction's writes rely on the cached schema, and so what must be checked again before it commits.
 * A plain INSERT relies on nothing: the server judges it by the table as it is.
 */
export class Reliance {
  /** On the tables' columns and keys. */
  definitions = false;
  /** On there being no trigger. */
  triggers = false;
  /** On there being no child table. */
  children = false;
  /** On more than the server's errors: something must be judged, or stored, between the last rows and the COMMIT. */
  lastLook = false;

  notePlan({ runs, shortcuts }: Plan): void {
    for (const { shape } of runs) {
      this.definitions ||= shortcuts || shape.action !== 'insert';
      this.triggers ||= shortcuts || shape.action === 'ignore';
      this.children ||= shortcuts && shape.action === 'delete';
      this.lastLook ||= expectsRow(shape);
    }
  }

  /** A load reads its fields by the columns' types, and hides errors in triggers. */
  noteLoad(): void {
    this.definitions = true;
    this.triggers = true;
  }

  /** The item might fit the table as it is now, or a new trigger might fill what it lacks. */
  noteDeadLetter(): void {
    this.lastLook = true;
    this.definitions = true;
    this.triggers = true;
  }
}
