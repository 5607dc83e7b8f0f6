import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runTool } from '../../cli/local/run-tool.ts';

/** Every release, oldest first. Programs written against one must keep working, and what it stored must keep opening. */
export const RELEASES = ['783846e', 'af522c7'] as const;
export type Release = (typeof RELEASES)[number];

export const LAST_RELEASE = RELEASES.at(-1) as Release;

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const CODE = ['functions', 'infra', 'cli', 'testing'];
const CONTENTS = [...CODE, 'docs', 'package.json', 'sink.schema.json', 'tsconfig.json', 'tsconfig.build.json'];

/**
 * The folder that holds a release's source, taken from git's history on first use.
 * It lies inside the project, so that its imports find the project's node_modules.
 */
export async function releasedSource(release: Release): Promise<string> {
  const folder = join(ROOT, '.cache', `release-${release}`);
  if (!existsSync(folder)) await extract(release, folder);
  checkPackages(release, folder, ROOT);
  return folder;
}

/** The path of the last release's functions/sink/index.ts, to import or to bundle. */
export async function releasedLibrary(): Promise<string> {
  return join(await releasedSource(LAST_RELEASE), 'functions/sink/index.ts');
}

async function extract(release: Release, folder: string): Promise<void> {
  const git = (...args: string[]) => runTool('git', ['-C', ROOT, ...args]);
  await git('cat-file', '-e', `${release}^{commit}`).catch((cause) => {
    throw new Error(
      `The released commit ${release} is not in this copy's git history. In a shallow clone, run: git fetch --unshallow`,
      { cause },
    );
  });
  // An older release lacks some of them, and `git archive` refuses a path that is not there.
  const contents = (await git('ls-tree', '--name-only', release, ...CONTENTS)).trim().split('\n');
  // It appears whole, by a rename, since several test files may ask at once.
  const draft = `${folder}.${process.pid}`;
  await mkdir(draft, { recursive: true });
  try {
    await git('archive', `--output=${draft}.tar`, release, ...contents);
    await runTool('tar', ['-xf', `${draft}.tar`, '-C', draft]);
    await rename(draft, folder).catch((error) => existsSync(folder) || Promise.reject(error));
  } finally {
    await Promise.all([draft, `${draft}.tar`].map((path) => rm(path, { recursive: true, force: true })));
  }
}

function declaredPackages(folder: string): Record<string, string> {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return { ...dependencies, ...devDependencies };
}

function importedPackages(folder: string): Set<string | undefined> {
  const code = CODE.map((name) => join(folder, name))
    .filter((path) => existsSync(path))
    .flatMap((path) => readdirSync(path, { recursive: true, encoding: 'utf8' }).map((name) => join(path, name)))
    .filter((path) => path.endsWith('.ts'))
    .map((path) => readFileSync(path, 'utf8'));
  const imports = code.join('\n').matchAll(/(?:from |import |\()'((?:@[\w.-]+\/)?[\w.-]+)['/]/g);
  return new Set(Array.from(imports, ([, name]) => name));
}

/**
 * Throws unless `project` declares and has installed each package that the release in `folder` imports. One that is
 * only left over in node_modules counts as missing, since the next install removes it.
 */
export function checkPackages(release: Release, folder: string, project: string): void {
  const declared = declaredPackages(project);
  const absent = Object.entries(declaredPackages(folder)).filter(
    ([name]) => !(name in declared && existsSync(join(project, 'node_modules', name))),
  );
  if (absent.length === 0) return;
  const imported = importedPackages(folder);
  const missing = absent.filter(([name]) => imported.has(name));
  if (missing.length === 0) return;
  const names = missing.map(([name]) => name).join(' and ');
  const install = missing.map(([name, range]) => `"${name}@${range}"`).join(' ');
  throw new Error(
    `Release ${release} imports ${names}, which this project does not declare or has not installed. ` +
      `A release runs on the project's node_modules. Run: npm install --save-dev ${install}`,
  );
}
