// The integration and fault suites as a sink is deployed: on a real MySQL 8, and on Node 24.
import { startServer } from '../../cli/local/database/index.ts';
import { mysql8 } from '../support/mysql8.ts';
import { SHARED_SERVER } from '../support/shared-server.ts';
import { askServer, runJestOnNode24, suite } from './suite.ts';

const versionOf = async (url) => (await askServer(url, 'SELECT VERSION() AS version')).version;

async function givenServer() {
  const url = process.env.DATABASE_URL;
  if (url && !(await versionOf(url)).includes('MariaDB')) return { url, stop: async () => {} };
  if (url) console.error('DATABASE_URL is a MariaDB server, so this suite starts a MySQL server of its own.');
}

await suite(async () => {
  const given = await givenServer();
  const binary =
    process.env.SINK_TEST_MYSQLD ||
    (await mysql8().catch((error) => {
      if (!given) throw error;
      console.error(`Tests that start a server of their own will use the default one: ${error.message}`);
    }));
  const server = given ?? (await startServer({ binary, args: SHARED_SERVER }));
  try {
    const version = await versionOf(server.url);
    if (version.includes('MariaDB')) throw new Error(`SINK_TEST_MYSQLD is ${version}. Point it at MySQL, or unset it.`);
    console.error(`Testing on MySQL ${version}`);
    await runJestOnNode24(['integration', 'faults'], { DATABASE_URL: server.url, SINK_TEST_MYSQLD: binary });
  } finally {
    await server.stop();
  }
});
