import { definitionOf, showCreate } from '../database/definition.ts';
import type { Inspector } from '../database/inspector.ts';
import type { Table } from '../database/table.ts';
import type { Row } from '../options/types.ts';
import type { CatalogEntry } from './catalog-entry.ts';

/** Reads that tell whether tables have changed. `isCurrent` takes their results, in order. */
export interface Recheck {
  readonly statements: string[];
  isCurrent(results: readonly (readonly Row[])[]): boolean;
}

/** What to look for besides a changed definition. Either matters only to writes that were merged or reordered. */
export interface RecheckScope {
  /** A first trigger. It costs several times as much as the definition. @default true */
  readonly triggers?: boolean;
  /** A first child table. For a user without PROCESS, MariaDB opens every table of the database. @default false */
  readonly children?: boolean;
  /** Picks the tables whose definitions and triggers are to be read. @default all */
  readonly only?: (table: Table) => boolean;
}

/** With the scope `all`, tables that prove current count as confirmed. */
export function recheckOf(
  inspector: Inspector,
  entries: readonly CatalogEntry[],
  scope: RecheckScope | 'all',
): Recheck {
  const isWhole = scope === 'all';
  const { triggers = true, children = false, only } = isWhole ? {} : scope;
  const described = entries.filter(({ table }) => only?.(table) ?? true);
  const watched = described.filter(({ table }) => isWhole || (triggers && table.triggers === 'none'));
  const parents = entries.filter(({ table }) => isWhole || (children && !table.linked));
  const triggerReading = inspector.triggers(watched.map(({ table }) => table.name));
  const referenceReading = inspector.references(parents.map(({ table }) => table.name));
  const askedAt = Date.now();
  return {
    statements: [
      ...described.map(({ table }) => showCreate(table.name)),
      ...triggerReading.statements,
      ...referenceReading.statements,
    ],
    isCurrent(results) {
      const referencesAt = described.length + triggerReading.statements.length;
      const hasTriggers = triggerReading.answer(results.slice(described.length, referencesAt));
      const referenced = referenceReading.answer(results.slice(referencesAt));
      const isCurrent =
        described.every(({ table }, at) => definitionOf(results[at]) === table.definition) &&
        watched.every(({ table, dependents }) => hasTriggers(table.name) === dependents.hasTriggers) &&
        parents.every(({ table, dependents }) => referenced(table.name).join() === dependents.referenced.join());
      if (isCurrent && isWhole) for (const entry of entries) entry.confirmedAt = askedAt;
      return isCurrent;
    },
  };
}
