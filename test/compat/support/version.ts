import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { FunctionProcess } from '../../../cli/local/function-process.ts';
import { keepLocations } from '../../cli/support/bundle.ts';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** A new folder inside the project, where imports find its node_modules. */
export function projectScratch() {
  mkdirSync(join(ROOT, '.cache'), { recursive: true });
  return mkdtempSync(join(ROOT, '.cache/compat-'));
}

/** A release may lack an entry that a later one added. */
const ENTRIES = {
  library: 'functions/sink/index.ts',
  cdk: 'infra/index.ts',
  testing: 'testing/index.ts',
  command: 'cli/main.ts',
  program: 'cli/program/program.ts',
};

/** One version of the project, compiled from the source in `source`, to be run in processes of its own. */
export async function compileVersion(source) {
  const folder = projectScratch();
  await build({
    absWorkingDir: source,
    entryPoints: Object.fromEntries(Object.entries(ENTRIES).filter(([, path]) => existsSync(join(source, path)))),
    outdir: folder,
    bundle: true,
    splitting: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    logLevel: 'error',
    plugins: [keepLocations],
  });
  const running = [];
  return {
    source,
    folder,
    /** A Lambda function on the database `url`. `options` is the source text of createSink's options. */
    start(url, options, settings = {}) {
      const module = join(folder, `handler-${running.length}.js`);
      writeFileSync(
        module,
        `import { createSink } from './library.js';\nexport const handler = createSink(${options});`,
      );
      const lambda = new FunctionProcess(module, { ...settings, env: { DATABASE_URL: url, ...settings.env } });
      running.push(lambda);
      const send = async (event) => {
        const outcome = await lambda.invoke(event);
        if (outcome.error !== undefined) throw new Error(outcome.error);
        return outcome;
      };
      return {
        invoke: (event) => lambda.invoke(event),
        /** Resolves to the batch's log line, which holds its counts. */
        deliver: async (event) =>
          (await send(event)).lines.map((line) => JSON.parse(line)).findLast((line) => line.level),
        async ask(name, request = {}) {
          const { response } = await send({ sinkCommand: { protocol: 1, name, ...request } });
          if (response.error !== undefined) throw new Error(response.error);
          return response.result;
        },
      };
    },
    stop: () => Promise.all(running.map((lambda) => lambda.stop())),
    async remove() {
      await this.stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
