import { findDatabase } from '../../cli/local/database/index.ts';
import { SHARED_SERVER } from './shared-server.ts';

/** Gives every test file one server, through DATABASE_URL. */
export default async function globalSetup() {
  process.env.SINK_DOCKER ??= '0';
  globalThis.testDatabase ??= await findDatabase(SHARED_SERVER);
  process.env.DATABASE_URL = globalThis.testDatabase.url;
}
