// Holds the direction of imports that docs/architecture.md describes. Imports of types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const LIBRARY = 'functions/sink/';

/** In each list, a part imports only from itself and from those before it. Parts in one string stand side by side. */
const ORDERS = {
  [LIBRARY]: [
    ...['base', 'options', 'json', 'stream', 'database', 'values', 'decode', 'rows', 'cdc', 'catalog'],
    ...['lookups', 'write', 'ledger', 'engine', 'admin', 'create-sink.ts', 'index.ts entries'],
  ],
  'cli/': ['base', 'terminal', 'client', 'input', 'local', 'commands demo', 'program', 'main.ts'],
  'infra/': ['package-folder.ts', 'bundle.ts', 'common', 'inspect', 'sink', 'schema', 'index.ts', 'stack', 'app.ts'],
};

const ENTRIES = [`${LIBRARY}index.ts`, `${LIBRARY}entries/`];
/** What each area may import from outside itself. The first area that a file is in applies. */
const OUTSIDE = {
  [LIBRARY]: [],
  'functions/': ENTRIES,
  'infra/': [...ENTRIES, 'functions/migrate/'],
  // The command bundles a handler as the construct does.
  'cli/': [...ENTRIES, 'infra/bundle.ts'],
  'testing/': [LIBRARY, 'cli/local/database/'],
};

/** What a sink of plain JSON does not load. */
const ON_DEMAND = /^functions\/sink\/(admin\/|entries\/|cdc\/|engine\/(all-readers|decoder)\.ts)/;

const areaOf = (path) => Object.keys(OUTSIDE).find((area) => path.startsWith(area));
const partOf = (path, area) => path.slice(area.length).split('/')[0];
const rankOf = (part, area) => ORDERS[area].findIndex((parts) => parts.split(' ').includes(part));

function orderFault(from, to) {
  const area = Object.keys(ORDERS).find((folder) => from.startsWith(folder) && to.startsWith(folder));
  if (!area) return undefined;
  const [own, other] = [partOf(from, area), partOf(to, area)];
  const unknown = [own, other].find((part) => rankOf(part, area) < 0);
  if (unknown) return `${area}${unknown} has no place in the order`;
  return own !== other && rankOf(other, area) >= rankOf(own, area) ? `${other} does not come before ${own}` : undefined;
}

function faultOf({ from, to, loadsAtOnce }) {
  // The demo runs the example pipelines.
  if (from.startsWith('cli/demo/') && areaOf(to) === 'functions/') return undefined;
  const area = areaOf(from);
  if (areaOf(to) !== area && !OUTSIDE[area].some((path) => to.startsWith(path))) return `not open to ${area}`;
  const isColdStart = from.startsWith(LIBRARY) && !ON_DEMAND.test(from);
  if (isColdStart && ON_DEMAND.test(to) && loadsAtOnce) return 'it must stay behind import()';
  return orderFault(from, to);
}

function importsIn(from, text) {
  const pattern = /^(?:import|export)( type)?(?: [^;'"`]+ from)? '(\.[^']*)'|\bimport\('(\.[^']*)'\)/gm;
  return [...text.matchAll(pattern)].map(([, type, fixed, dynamic]) => ({
    from,
    to: posix.join(posix.dirname(from), fixed ?? dynamic),
    loadsAtOnce: !type && !dynamic,
  }));
}

const faultsOf = (imports) =>
  imports.flatMap((one) => (faultOf(one) ? `${one.from} -> ${one.to}: ${faultOf(one)}` : []));

test('every import runs in the allowed direction', () => {
  const imports = ['functions', 'cli', 'infra', 'testing']
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((name) => posix.join(folder, name)))
    .filter((path) => path.endsWith('.ts'))
    .flatMap((path) => importsIn(path, readFileSync(join(ROOT, path), 'utf8')));
  expect(imports.length).toBeGreaterThan(500);
  expect(faultsOf(imports)).toEqual([]);
});

test.each([
  ['functions/sink/options/a.ts', "import type {\n  A,\n} from '../database/b.ts';", 'database does not come before'],
  ['functions/sink/engine/a.ts', "await import('../admin/b.ts');", 'admin does not come before'],
  ['functions/sink/create-sink.ts', "import { a } from './admin/b.ts';", 'behind import()'],
  ['functions/sink/engine/a.ts', "import { a } from './all-readers.ts';", 'behind import()'],
  ['functions/sink/index.ts', "export type * from './entries/errors.ts';", 'entries does not come before'],
  ['functions/sink/catalog/a.ts', "import { a } from '../cdc/index.ts';", 'behind import()'],
  ['functions/sink/new/a.ts', "import '../base/b.ts';", 'no place in the order'],
  ['cli/commands/a.ts', "import { a } from '../program/b.ts';", 'program does not come before'],
  ['cli/commands/a.ts', "import { a } from '../../functions/sink/base/errors.ts';", 'not open to cli/'],
  ['infra/sink/a.ts', "import { a } from '../../cli/local/cache.ts';", 'not open to infra/'],
])('%s may not have %j', (path, text, fault) => {
  expect(faultsOf(importsIn(path, text))).toEqual([expect.stringContaining(fault)]);
});
