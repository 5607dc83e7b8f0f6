// Has the compiler compare two versions' public types.
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { projectScratch, ROOT } from '../support/version.ts';

/** Types that a user's code builds. What fitted the released type must fit the new one. The rest go the other way. */
const INPUTS = /Options$|Lookup$|Props$|^(Decoder|MergeRule|SinkAlarmThresholds|SinkDatabase|TableRoute)$/;
/** How many levels of a type's fields are the project's own, where the next are CDK's or middy's. */
const DEPTHS = {
  KinesisMySqlSinkProps: 1,
  SinkDatabase: 1,
  SinkAlarms: 1,
  KinesisMySqlSink: 1,
  SinkHandler: 1,
  SinkAlarmThresholds: 1,
  SinkFunctionProps: 1,
  SinkSchema: 1,
};

// Assignability alone would miss an optional field that has gone, so the names of the fields are compared too.
const HELPERS = `
type Below = [never, 0, 1, 2, 3, 4];
type Paths<T, Depth extends number> = Depth extends 0 ? never
  : T extends readonly (infer Element)[] ? Paths<Element, Depth>
  : T extends Date ? never
  : T extends object ? { [Key in keyof T & string]-?: Named<Key> | \`\${Named<Key>}.\${Paths<T[Key], Below[Depth]>}\` }[keyof T & string]
  : never;
type Named<Key extends string> = string extends Key ? '*' : Key;
type Public<T> = T extends (...args: never[]) => unknown ? T : Pick<T, keyof T>;
type None<Lost extends never> = Lost;
type Item = { id: number };
type Lookups = {
  rows: { sql: string };
  indexed: { sql: string; index: (rows: Item[]) => Set<number> };
  keyed: { sql: string; keyColumn: string; key: (item: Item) => number };
};
type Fits<From extends To, To> = [From, To];
`;

function checksOf(name, entry, isValue) {
  const [released, other] = [`released${entry}.${name}`, `other${entry}.${name}`];
  // The compiler cannot compare open generics, so createSink is compared for one item type and each kind of lookup.
  if (name === 'createSink') return [`Fits<typeof ${other}<Item, Lookups>, typeof ${released}<Item, Lookups>>`];
  // Their results have a symbol of their own in each version, and are only ever returned from `map`.
  if (/^deleteRows?$/.test(name)) return [`Fits<typeof ${other}, (...key: Parameters<typeof ${released}>) => object>`];
  // A function that has lost a parameter still fits its old type, so the parameters are compared too.
  if (/^[a-z]/.test(name)) {
    return [
      `Fits<typeof ${other}, typeof ${released}>`,
      `Fits<Parameters<typeof ${released}>, Parameters<typeof ${other}>>`,
    ];
  }
  // A user passes it the sinks of the same version, so `sinks` is compared only by its name.
  if (name === 'SinkSchemaProps') {
    return [
      `None<Exclude<keyof ${released}, keyof ${other}>>`,
      `None<Exclude<Paths<${released}['database'], 1>, Paths<${other}['database'], 1>>>`,
      `Fits<Omit<${released}, 'sinks'>, Omit<${other}, 'sinks'>>`,
    ];
  }
  const depth = DEPTHS[name] ?? 4;
  const [from, to] = INPUTS.test(name) ? [released, other] : [other, released];
  return [
    `None<Exclude<Paths<${released}, ${depth}>, Paths<${other}, ${depth}>>>`,
    isValue ? `Fits<Public<${from}>, Public<${to}>>` : `Fits<${from}, ${to}>`,
    ...(isValue && name !== 'SinkSchema'
      ? [`Fits<ConstructorParameters<typeof ${released}>, ConstructorParameters<typeof ${other}>>`]
      : []),
  ];
}

function exportsOf(file) {
  return [...readFileSync(file, 'utf8').matchAll(/^export (type )?\{([^}]*)\}/gm)].flatMap(([, allTypes, names]) =>
    [...names.matchAll(/(type )?(\w+)/g)].map(([, type, name]) => ({ name, isValue: !allTypes && !type })),
  );
}

/**
 * Returns the compiler's complaints, each headed by the name that it is about. The release's own example handlers are
 * compiled against `other` too, since they rely on inference.
 */
export async function typeBreaks(released, other) {
  const entries = { Library: 'functions/sink/index.ts', Cdk: 'infra/index.ts', Testing: 'testing/index.ts' };
  const itsEntries = Object.entries(entries).filter(([, path]) => existsSync(join(released, path)));
  const lines = itsEntries.flatMap(([entry, path]) => [
    `import type * as released${entry} from ${JSON.stringify(join(released, path))};`,
    `import type * as other${entry} from ${JSON.stringify(join(other, path))};`,
    ...exportsOf(join(released, path)).flatMap(({ name, isValue }) =>
      checksOf(name, entry, isValue).map((check, at) => `export type ${name}_${at} = ${check};`),
    ),
  ]);
  const config = {
    extends: join(ROOT, 'tsconfig.json'),
    compilerOptions: { rootDir: ROOT, paths: { 'kinesis-mysql-sink': [join(other, entries.Library)] } },
    include: [],
    files: [
      'check.ts',
      ...['users', 'wordcount', 'geofence'].map((name) => join(released, `functions/${name}/handler.ts`)),
    ],
  };
  const folder = projectScratch();
  try {
    writeFileSync(join(folder, 'check.ts'), [...lines, HELPERS].join('\n'));
    writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
    await promisify(execFile)(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc')], { cwd: folder });
    return [];
  } catch (error) {
    const complaints = (error.stdout || error.message).trim().split(/\n(?! )/);
    const nameAt = (line) => /type (\w+)_/.exec(lines[line - 1])?.[1];
    return complaints.map((complaint) => complaint.replace(/^check\.ts\((\d+),\d+\)/, (_, line) => nameAt(line)));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
