// A program written against a release keeps working. The release itself is the baseline: it and the current code are
// asked the same questions, and each fact about the release must still hold. So an addition needs no change here.
import { execFile } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { jest } from '@jest/globals';
import { LAST_RELEASE, RELEASES, releasedSource } from '../support/released.ts';
import { lostFacts } from './interface/facts.ts';
import { optionsSetBy, packageFacts } from './interface/package.ts';
import { PROBES, withTable } from './interface/running.ts';
import { typeBreaks } from './interface/types.ts';
import { compileVersion, projectScratch, ROOT } from './support/version.ts';

jest.setTimeout(300_000);

/** The facts of the version in `source`, by the questions of `release` and of the releases before it. */
async function factsOf(source, release = LAST_RELEASE) {
  const releases = RELEASES.slice(0, RELEASES.indexOf(release) + 1);
  const version = await compileVersion(source);
  const declared = async () => {
    const args = [join(ROOT, 'test/compat/interface/declared.mjs'), version.folder, ...releases];
    const env = { ...process.env, CDK_VALIDATION: 'false' };
    return JSON.parse((await promisify(execFile)(process.execPath, args, { env })).stdout);
  };
  const probes = releases.flatMap((one) => PROBES[one] ?? []);
  const answers = [declared(), ...probes.map((probe) => withTable((db) => probe(version, db)))];
  await Promise.allSettled(answers);
  await version.remove();
  return [...packageFacts(source), ...(await Promise.all(answers)).flat()];
}

const sources = {};
const releasedFacts = {};
let currentFacts: Promise<string[]> | undefined;

beforeAll(async () => {
  for (const release of RELEASES) {
    sources[release] = await releasedSource(release);
    releasedFacts[release] = await factsOf(sources[release], release);
  }
});

describe.each(RELEASES)('release %s', (release) => {
  test('accepts every option and request that it is asked about', () => {
    expect(releasedFacts[release].filter((fact) => /^refused |^protocol \w+ error/.test(fact))).toEqual([
      'protocol noSuchCommand error: string',
    ]);
  });

  test('has no name that has gone or changed its type', async () => {
    currentFacts ??= factsOf(ROOT);
    expect(lostFacts(releasedFacts[release], await currentFacts)).toEqual([]);
  });

  test('has no type that has gone or no longer fits the code that used it', async () => {
    expect(await typeBreaks(sources[release], ROOT)).toEqual([]);
  });
});

describe('the questions cover', () => {
  const factsAfter = (label) =>
    releasedFacts[LAST_RELEASE].filter((fact) => fact.startsWith(label)).map((fact) => fact.slice(label.length));

  test("every option and choice in the last release's schema", () => {
    const asked = factsAfter('option ').flatMap((options) => optionsSetBy({ name: 'n', ...JSON.parse(options) }));
    expect(factsAfter('schema ')).toContain('outputs.merge.c = "add"');
    expect(lostFacts(factsAfter('schema '), asked)).toEqual([]);
  });

  test('the JSON of every command of the last release', () => {
    const commands = factsAfter('command ').flatMap((fact) => /^(.+) --json takes/.exec(fact)?.[1] ?? []);
    const printed = factsAfter('json ');
    expect(commands).toContain('dead-letters list');
    expect(commands.filter((name) => !printed.some((fact) => fact.replace(':', ' ').startsWith(`${name} `)))).toEqual(
      [],
    );
  });
});

describe('in a copy of the last release with changes', () => {
  const TYPES = 'functions/sink/options/types.ts';
  const REPORT = 'functions/sink/engine/report.ts';
  /** The file, the text to replace, its replacement, and what must be reported. */
  const RUNTIME_BREAKS = [
    ['functions/sink/index.ts', '{ deleteRow,', '{ deleteRow as removeRow,', /^export \. deleteRow:/],
    ['testing/index.ts', 'startDatabase,', '', /^export \.\/testing startDatabase/],
    ['package.json', '"./testing"', '"./test"', /^entry \.\/testing by require/],
    ['sink.schema.json', '"loadData"', '"load"', /^schema loadData/],
    ['functions/sink/options/target.ts', "text('SINK_DB_PROXY')", 'undefined', /^variable SINK_DB_PROXY/],
    ['functions/sink/options/schema.ts', "'base64', 'hex'", "'base64'", /^option .*"binary":"hex"/],
    [REPORT, "'CommitTime'", "'CommitMillis'", /^metric \w+ CommitTime /],
    [REPORT, 'newestOf(batches)?.sequence', '1', /^log .* lastSequenceNumber/],
    [REPORT, 'line.fallbacks =', 'line.slower =', /^log .* fallbacks\./],
    ['functions/sink/base/unused-input.ts', 'suggestion:', 'hint:', /^protocol write result\.unused.*suggestion/],
    ['cli/commands/unused.ts', 'unmatchedPaths:', 'paths:', /^json invoke .* unmatchedPaths\[\]\.path/],
    ['cli/commands/init/init.ts', 'schema: proposal', 'sql: proposal', /^json init .* schema: string/],
    ['functions/sink/admin/letters/read.ts', 'bytes: payload', 'size: payload', /^protocol readLetter result\.bytes/],
    ['cli/program/program.ts', "'--again'", "'--anew'", /^command invoke --again/],
    ['cli/commands/dead-letters/discard.ts', 'printJson({ discarded })', 'printJson({})', /^json .* discarded: number/],
    ['cli/base/exit.ts', 'usage: 2', 'usage: 64', /^exit reset -c sink.json: 2/],
    ['infra/sink/mapping.ts', "'Mapping'", "'Source'", /^resource \w+Mapping\w+ AWS::Lambda::EventSourceMapping/],
    ['infra/sink/destination.ts', "'FailureBucket'", "'Failures'", /^resource \w+FailureBucket\w+ AWS::S3::Bucket/],
    ['infra/sink/destination.ts', "'FailureQueue'", "'Queue'", /^resource \w+FailureQueue\w+ AWS::SQS::Queue/],
  ];
  const TYPE_BREAKS = [
    ['functions/sink/index.ts', '  CsvOptions,', '', /^CsvOptions: .*no exported member/],
    [TYPES, 'readonly caFile?: string', '', /^SinkOptions: .*database\.tls\.caFile/],
    [TYPES, 'readonly time?: string', 'readonly time?: Date', /^ChangeInfo: /],
    ['infra/sink/props.ts', 'readonly memorySize?', 'readonly memory?', /^KinesisMySqlSinkProps: .*memorySize/],
    ['infra/common/sink-database.ts', 'readonly port?: number', 'readonly port?: string', /^SinkDatabase: /],
    ['infra/sink/props.ts', 'readonly notReading?: Duration;', '', /^SinkAlarmThresholds: .*notReading/],
    ['infra/schema/props.ts', " | 'tls'>", '>', /^SinkSchemaProps: .*tls/],
    [TYPES, "'min' | 'max' | 'add'", "'min' | 'max'", /^MergeRule: /],
    ['testing/event.ts', ', options: EventOptions = {}', '', /^kinesisEvent: /],
    ['testing/run-sink.ts', 'readonly rowsUnchanged: number;', '', /^RunResult: .*rowsUnchanged/],
    ['infra/sink/construct.ts', 'readonly alarms:', 'private readonly alarms:', /^KinesisMySqlSink: .*alarms/],
  ];

  async function withChanges(changes, check) {
    const copy = projectScratch();
    try {
      cpSync(sources[LAST_RELEASE], copy, { recursive: true });
      for (const [file, from, to] of changes) {
        const text = readFileSync(join(copy, file), 'utf8');
        expect(text).toContain(from);
        writeFileSync(join(copy, file), text.replace(from, to));
      }
      return await check(copy);
    } finally {
      rmSync(copy, { recursive: true });
    }
  }
  const unnoticed = (breaks, reports) => breaks.filter(([, , , pattern]) => !reports.some((one) => pattern.test(one)));

  test('each kind of lost name is reported', async () => {
    const facts = await withChanges(RUNTIME_BREAKS, factsOf);
    const lost = lostFacts(releasedFacts[LAST_RELEASE], facts);
    expect(unnoticed(RUNTIME_BREAKS, lost)).toEqual([]);
  });

  test('each kind of changed type is reported', async () => {
    const breaks = await withChanges(TYPE_BREAKS, (copy) => typeBreaks(sources[LAST_RELEASE], copy));
    expect(unnoticed(TYPE_BREAKS, breaks)).toEqual([]);
  });
});
