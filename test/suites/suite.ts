import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { delimiter, dirname } from 'node:path';
import mysql from 'mysql2/promise';
import { runTool } from '../../cli/local/run-tool.ts';
import config from '../../jest.config.js';
import { node24 } from '../support/node24.ts';

export async function askServer(url, sql) {
  const connection = await mysql.createConnection(url);
  try {
    return (await connection.query(sql))[0][0];
  } finally {
    await connection.end();
  }
}

/** Runs jest with the command line's arguments, on the suite's own `projects` unless those name some. */
export async function runJest(projects, env, node = process.execPath) {
  const given = process.argv.slice(2);
  const namesProject = config.projects.some(({ displayName }) => displayName === given[0]);
  const args = ['scripts/jest.mjs', ...(namesProject ? [] : projects), ...given];
  const jest = spawn(node, args, { env: { ...process.env, ...env }, stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => jest.kill(signal));
  const [code, signal] = await once(jest, 'exit');
  process.exitCode = code ?? 128 + constants.signals[signal];
}

/** The programs that the tests start get that Node too. */
export async function runJestOnNode24(projects, env = {}) {
  const node = await node24();
  console.error(`Testing on Node ${(await runTool(node, ['--version'])).trim()}`);
  await runJest(projects, { ...env, PATH: `${dirname(node)}${delimiter}${process.env.PATH}` }, node);
}

export async function suite(run) {
  try {
    await run();
  } catch (error) {
    console.error(error.message || error);
    process.exitCode = 1;
  }
}
