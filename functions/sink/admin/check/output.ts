import type { Deadline } from '../../base/deadline.ts';
import { messageOf, SinkError } from '../../base/errors.ts';
import { CatalogEntry } from '../../catalog/entry.ts';
import { Inspector } from '../../catalog/inspector.ts';
import { missingTable, TableLoader } from '../../catalog/loader.ts';
import { COMMAND_DENIED, hasErrno, NO_SUCH_TABLE } from '../../database/database-error.ts';
import type { Session } from '../../database/session.ts';
import type { Table } from '../../database/table.ts';
import { LEDGER_TABLES } from '../../ledger/migrations.ts';
import { countActiveShards } from '../../ledger/shard-store.ts';
import { isChangeFormat, modeOf } from '../../options/check.ts';
import { labelOf } from '../../options/route-template.ts';
import type { OutputOptions } from '../../options/types.ts';
import { Router } from '../../rows/route.ts';
import { hasLedger, type Scope } from '../scope.ts';
import { type Finding, failure, ok, warning } from './finding.ts';
import { checkSchemaRight } from './rights.ts';
import { checkTable, type Written } from './table.ts';

/** Of a route's findings at each level. The others are counted. */
const MAX_FINDINGS = 50;

interface Checking extends Omit<Written, 'table'> {
  readonly loader: TableLoader;
  readonly inspector: Inspector;
  readonly deadline: Deadline;
}

/** Throws the SinkError that the sink itself would for a fixed table. `givenShards` is the command's count, if any. */
export async function* checkOutput(
  session: Session,
  scope: Scope,
  output: OutputOptions<unknown>,
  givenShards?: number,
) {
  const sink = scope.sink.options;
  const shards = givenShards ?? (await countSeenShards(session, sink.name));
  const inspector = await Inspector.open(session);
  const loader = new TableLoader(scope.sink.channelFor(session, scope.invocation), inspector);
  const checking = { session, sink, output, shards, inspector, loader, deadline: scope.invocation.deadline };
  const label = labelOf(output.table);
  yield* typeof output.table === 'string' ? checkFixed(checking, output.table) : checkRoute(checking);
  if (typeof output.table === 'string' && isChangeFormat(sink) && output.from === undefined) {
    yield warning(
      `table ${label}`,
      'It takes the changes of every source table, so a delete in another table could remove its row of the same key. Set "from".',
    );
  }
  const mayLoad = session.target.loadData && session.server.localInfile;
  if (mayLoad || isChangeFormat(sink) || modeOf(sink, output) !== 'insert') {
    const purpose = `to see that ${label} has no triggers. Without that it neither merges changes nor uses LOAD DATA, and is slower`;
    yield* await checkSchemaRight(session, 'TRIGGER', label, purpose);
  }
  if (output.unknownFields === 'add-column') {
    yield* await checkSchemaRight(session, 'ALTER', label, `to add columns to ${label}`);
  }
}

/** A missing right on the sink's own tables is the ledger check's to report. */
async function countSeenShards(session: Session, sinkName: string): Promise<number> {
  try {
    return (await hasLedger(session)) ? await countActiveShards(session, sinkName) : 0;
  } catch (error) {
    if (error instanceof SinkError || hasErrno(error, COMMAND_DENIED)) return 0;
    throw error;
  }
}

/** Gives each table, or the reason why there is none. */
function load({ loader }: Checking, names: readonly string[], routed: boolean) {
  return loader.load(names.map((name) => ({ name, routed, spec: undefined })));
}

async function* checkFixed(checking: Checking, name: string): AsyncIterable<Finding> {
  const { session, sink, output, inspector } = checking;
  for await (const [, table] of load(checking, [name], false)) {
    if (typeof table !== 'string') return yield* checkFound(checking, table);
  }
  if (!output.createTable) throw missingTable(sink.name, inspector.database, name);
  yield ok(`table ${name}`, 'It will be created by the first batch');
  yield* await checkSchemaRight(session, 'CREATE', name, `to create ${name}`);
}

async function* checkFound({ session, sink, output, inspector, shards }: Checking, table: Table) {
  new CatalogEntry(table).outputFor(sink, output, inspector.database);
  yield* checkTable({ session, sink, output, table, shards });
  // Frees the table's metadata lock.
  await session.rollback();
}

/** Checks every table that items may name, and reports only what is wrong with each. */
async function* checkRoute(checking: Checking): AsyncIterable<Finding> {
  const { session, sink, output, inspector } = checking;
  const label = labelOf(output.table);
  const subject = `table ${label}`;
  const router = new Router(sink, output, LEDGER_TABLES);
  const isAllowed = (name: string) => !router.refusalOf(name, (each) => inspector.identity(each));
  const names = (await inspector.listTables(session)).filter(isAllowed).sort();
  const found = `Items may name ${names.length} of the database's tables`;
  if (output.createTable) {
    yield ok(subject, `${found}, and others are created on first use`);
    yield* await checkSchemaRight(session, 'CREATE', label, 'to create the tables that items name');
  } else if (names.length > 0) {
    yield ok(subject, found);
  } else {
    yield failure(
      subject,
      'No table matches "table.allow", so every item would be a dead letter. Create the tables, correct "table.allow", or set "createTable".',
    );
  }
  const findings = await checkEach(checking, subject, names);
  for (const level of ['error', 'warning'] as const) {
    const own = findings.filter((finding) => finding.level === level);
    yield* own.slice(0, MAX_FINDINGS);
    if (own.length > MAX_FINDINGS)
      yield { level, subject, message: `Its tables have ${own.length - MAX_FINDINGS} more.` };
  }
}

async function checkEach(checking: Checking, subject: string, names: readonly string[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  let checked = 0;
  for await (const [{ name }, table] of load(checking, names, true)) {
    if (checking.deadline.shouldStop) {
      return [warning(subject, `There was time to check only ${checked} of its ${names.length} tables.`), ...findings];
    }
    checked++;
    try {
      if (typeof table === 'string') throw new SinkError(table);
      for await (const finding of checkFound(checking, table)) findings.push(finding);
    } catch (error) {
      if (!(error instanceof SinkError) && !hasErrno(error, NO_SUCH_TABLE, COMMAND_DENIED)) throw error;
      findings.push(warning(`table ${name}`, `An item that names it would be a dead letter. ${messageOf(error)}`));
    }
  }
  return findings;
}
