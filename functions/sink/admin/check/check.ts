import { messageOf } from '../../base/errors.ts';
import { ACCESS_DENIED, hasErrno, isTransient } from '../../database/database-error.ts';
import { EVERY_ROW_RIGHT } from '../../database/grants.ts';
import type { Session } from '../../database/session.ts';
import { allReaders } from '../../engine/all-readers.ts';
import { LEDGER_TABLES } from '../../ledger/migrations.ts';
import { LEDGER_RIGHTS } from '../../ledger/rights.ts';
import { outputsOf } from '../../options/check.ts';
import { labelOf } from '../../options/route-template.ts';
import type { Request } from '../requests.ts';
import { hasLedger, type Scope, withSession } from '../scope.ts';
import { type Finding, failure, ok } from './finding.ts';
import { checkOutput } from './output.ts';
import { checkSchemaRight, grantFor, lacksRights, missingRights } from './rights.ts';
import { checkServer } from './server.ts';

const DENIED = [1044, 1142, 1143];
const UNKNOWN_DATABASE = 1049;

/** Changes nothing. A part that fails is a finding, and the other parts still run. */
export async function check(scope: Scope, request: Request<'check'>): Promise<{ findings: Finding[] }> {
  try {
    return { findings: await withSession(scope, (session) => runParts(session, partsOf(session, scope, request))) };
  } catch (error) {
    return { findings: [failure('connection', `${messageOf(error)}${connectionAdvice(error)}`)] };
  }
}

type Part = readonly [subject: string, findings: AsyncIterable<Finding>];

function partsOf(session: Session, scope: Scope, { shards }: Request<'check'>): Part[] {
  const outputs = outputsOf(scope.sink.options);
  return [
    ['server', checkServer(session)],
    ...outputs.map((output): Part => [`table ${labelOf(output.table)}`, checkOutput(session, scope, output, shards)]),
    ['ledger', checkLedger(session)],
    ['lookups', checkLookups(session, scope)],
  ];
}

async function runParts(session: Session, parts: readonly Part[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [subject, part] of parts) {
    try {
      for await (const finding of part) findings.push(finding);
    } catch (error) {
      if (!session.usable && findings.some(({ level }) => level === 'error')) break;
      if (!session.usable) throw error;
      const fix = hasErrno(error, ...DENIED) ? `. Run: ${await grantFor(session, EVERY_ROW_RIGHT)}` : '';
      findings.push(failure(subject, `${messageOf(error)}${fix}`));
    }
  }
  return findings;
}

function connectionAdvice(error: unknown): string {
  if (hasErrno(error, ACCESS_DENIED)) return '. Correct the user and its password, secret or rds-db:connect right.';
  if (hasErrno(error, UNKNOWN_DATABASE)) return '. Create the database, or correct its name.';
  if (hasErrno(error, ...DENIED)) return ". Grant the user rights on the database, or correct the database's name.";
  if (/certificate/i.test(messageOf(error)))
    return '. Use the host name in the certificate, and name a private root in "database.tls.caFile".';
  if (isTransient(error) || /ENOTFOUND/.test(messageOf(error)))
    return '. Check the host, the port and the security groups. A private database is reached with --function.';
  return '';
}

async function* checkLedger(session: Session): AsyncIterable<Finding> {
  if (!(await hasLedger(session))) {
    yield ok('ledger', "The sink's own tables will be created by the first batch");
    return yield* await checkSchemaRight(session, 'CREATE', LEDGER_TABLES[0], 'to create its own tables');
  }
  let sound = true;
  for (const { table, column, rights } of LEDGER_RIGHTS) {
    const missing = await missingRights(session, table, column, rights);
    if (missing.length === 0) continue;
    sound = false;
    yield await lacksRights(session, table, missing);
  }
  if (sound) yield ok('ledger', "The sink's own tables are there, and it may write them");
}

async function* checkLookups(session: Session, { sink }: Scope): AsyncIterable<Finding> {
  const findings: Finding[] = [];
  for (const [name, probe] of allReaders(sink.options).lookups.probes) {
    try {
      await probe?.(session);
      findings.push(ok(`lookup ${name}`, probe ? 'Its query runs' : 'Its "load" function is not called by this check'));
    } catch (error) {
      if (isTransient(error)) throw error;
      findings.push(failure('lookups', `${name}: ${messageOf(error)}`));
    }
  }
  yield* findings;
}
