// A release runs on the project's node_modules, so the project must keep every package that a release imports.
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkPackages, releasedSource } from '../support/released.ts';
import { projectScratch, ROOT } from './support/version.ts';

let project: string;

beforeEach(() => {
  project = projectScratch();
});
afterEach(() => rmSync(project, { recursive: true }));

/** Gives the scratch project this project's packages, but for those named. */
function declareAllBut(...names) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const kept = Object.entries({ ...dependencies, ...devDependencies }).filter(([name]) => !names.includes(name));
  writeFileSync(join(project, 'package.json'), JSON.stringify({ devDependencies: Object.fromEntries(kept) }));
}

const check = async (release) => checkPackages(release, await releasedSource(release), project);

test('a package that a release imports is named when it is no longer declared, and one that it does not is not', async () => {
  symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'));
  declareAllBut('fzstd', 'lossless-json', 'jest');
  await expect(check('783846e')).rejects.toThrow('Release 783846e imports lossless-json, which this project');
  await expect(check('af522c7')).rejects.toThrow('npm install --save-dev "fzstd@^0.1.1" "lossless-json@^4.3.3"');
  declareAllBut('jest');
  await expect(check('af522c7')).resolves.toBeUndefined();
});

test('a package that is declared but not installed is named', async () => {
  mkdirSync(join(project, 'node_modules'));
  declareAllBut();
  await expect(check('af522c7')).rejects.toThrow(/imports .*fzstd.* has not installed/);
});
