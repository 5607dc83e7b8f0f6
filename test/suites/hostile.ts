// The integration suite on a server whose defaults would corrupt data, if the sink relied on any of them.
import { startServer } from '../../cli/local/database/index.ts';
import { SHARED_SERVER } from '../support/shared-server.ts';
import { askServer, runJest, suite } from './suite.ts';

const DEFAULTS = [
  '--sql-mode=NO_BACKSLASH_ESCAPES',
  '--default-time-zone=+05:45',
  '--max-allowed-packet=1M',
  '--character-set-server=latin1',
  '--collation-server=latin1_swedish_ci',
];

/** Most of these are no options of the server's command line. */
const GLOBALS = {
  sql_select_limit: 2,
  completion_type: "'RELEASE'",
  max_join_size: 10,
  sql_safe_updates: 1,
  sql_auto_is_null: 1,
  sql_quote_show_create: 0,
  foreign_key_checks: 0,
  unique_checks: 0,
  sql_notes: 0,
  sql_warnings: 1,
  max_error_count: 0,
  group_concat_max_len: 4,
  div_precision_increment: 0,
};
const MARIADB_GLOBALS = {
  check_constraint_checks: 0,
  lc_messages: "'ja_JP'",
  old_mode: "'NO_DUP_KEY_WARNINGS_WITH_IGNORE,ZERO_DATE_TIME_CAST'",
};

await suite(async () => {
  const server = await startServer({ args: [...DEFAULTS, ...SHARED_SERVER] });
  try {
    const { version } = await askServer(server.url, 'SELECT @@version AS version');
    const globals = { ...GLOBALS, ...(version.includes('MariaDB') ? MARIADB_GLOBALS : {}) };
    const settings = Object.entries(globals).map(([name, value]) => `GLOBAL ${name} = ${value}`);
    await askServer(server.url, `SET ${settings}`);
    console.error(`Testing on ${version} with`, [...DEFAULTS, ...settings]);
    await runJest(['integration'], { DATABASE_URL: server.url, TZ: 'America/St_Johns' });
  } finally {
    await server.stop();
  }
});
