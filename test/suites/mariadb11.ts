// The integration suite on a real MariaDB 11.4.
import { startServer } from '../../cli/local/database/index.ts';
import { mariadb11 } from '../support/mariadb11.ts';
import { SHARED_SERVER } from '../support/shared-server.ts';
import { askServer, runJest, suite } from './suite.ts';

await suite(async () => {
  const binary = process.env.SINK_TEST_MYSQLD || (await mariadb11());
  const server = await startServer({ binary, args: SHARED_SERVER });
  try {
    const { version } = await askServer(server.url, 'SELECT VERSION() AS version');
    if (!/^11\..*MariaDB/.test(version)) {
      throw new Error(`SINK_TEST_MYSQLD is ${version}. Point it at MariaDB 11, or unset it.`);
    }
    console.error(`Testing on ${version}`);
    await runJest(['integration'], { DATABASE_URL: server.url, SINK_TEST_MYSQLD: binary });
  } finally {
    await server.stop();
  }
});
