import type { Session } from '../../database/session.ts';
import { LOOPBACK } from '../../options/target.ts';
import { readConnections } from '../status.ts';
import { type Finding, failure, ok, warning } from './finding.ts';

const CROWDED_SHARE = 0.8;

export async function* checkServer(session: Session): AsyncIterable<Finding> {
  const { host, port, name, tls } = session.target;
  const [server = {}] = await session.rows(
    `SELECT VERSION() AS version, CURRENT_USER() AS account, @@read_only AS readOnly,
    @@innodb_read_only AS storageReadOnly, @@innodb_flush_log_at_trx_commit AS flush`,
  );
  yield ok('connection', `${server.account} at ${host}:${port}/${name}, version ${server.version}`);

  if (tls) yield ok('tls', 'On, with the chain and the host name verified');
  else if (LOOPBACK.test(host)) yield ok('tls', 'Off, on a loopback address');
  else yield warning('tls', 'Off, so rows cross the network in the clear. Remove the setting that turns "tls" off.');

  if ([server.readOnly, server.storageReadOnly].some((value) => !['0', 'OFF'].includes(String(value)))) {
    yield failure('server', "It is read-only. Point the sink at the writer's endpoint.");
  }
  if (Number(server.flush) === 0 || Number(server.flush) === 2) {
    yield warning(
      'server',
      'A crash can lose commits that Lambda will not deliver again. Set innodb_flush_log_at_trx_commit to 1.',
    );
  }
  const { inUse, limit } = await readConnections(session);
  const use = `${inUse} of ${limit} in use`;
  yield inUse < limit * CROWDED_SHARE
    ? ok('connections', use)
    : warning('connections', `${use}. Raise max_connections, or connect through RDS Proxy.`);
}
