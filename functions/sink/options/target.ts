import { SinkError } from '../base/errors.ts';
import type { DatabaseOptions } from './types.ts';

/** Everything that tells one pool from another. */
export interface Target {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly name: string;
  readonly password: string | undefined;
  readonly iam: boolean;
  readonly secretId: string | undefined;
  readonly region: string | undefined;
  readonly tls: false | { readonly ca?: string; readonly caFile?: string };
  readonly proxy: boolean;
  readonly maxConnections: number;
  readonly idleTimeoutMs: number;
  readonly statementTimeoutMs: number;
}

export const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/i;

/** Options that name no server take it from the environment. */
export function resolveTarget(options: DatabaseOptions = {}): Target {
  const base = namesServer(options) ? {} : fromEnvironment();
  const url = options.url ?? base.url;
  const all: DatabaseOptions = { ...(url === undefined ? {} : fromUrl(url)), ...defined(base), ...defined(options) };
  const { host, name, iam = false } = all;
  if (!host) throw new SinkError('No database is set. Set DATABASE_URL, or "database" in the options.');
  if (!name) throw new SinkError('The database has no name. End the URL with /NAME, or set "database.name".');
  if (!all.user && !all.secretId)
    throw new SinkError('The database has no user. Set it in the URL or "database.user".');
  if ([iam, all.secretId, all.password].filter(Boolean).length > 1) {
    throw new SinkError('Give the database only one of a password, "iam" and "secretId".');
  }
  const tls = all.tls ?? (iam || !LOOPBACK.test(host));
  if (iam && !tls) throw new SinkError('An IAM token is sent only over TLS. Remove "database.tls: false".');
  return {
    host,
    port: all.port ?? 3306,
    user: all.user ?? '',
    name,
    password: all.password,
    iam,
    secretId: all.secretId,
    region: all.region,
    tls: tls && (tls === true ? {} : { ca: tls.ca, caFile: tls.caFile }),
    proxy: all.proxy ?? host.includes('.proxy-'),
    maxConnections: all.maxConnections ?? 4,
    idleTimeoutMs: all.idleTimeoutMs ?? 60_000,
    statementTimeoutMs: all.statementTimeoutMs ?? 20_000,
  };
}

export function namesServer(options: DatabaseOptions | undefined): boolean {
  return options?.url !== undefined || options?.host !== undefined;
}

function defined(options: DatabaseOptions): DatabaseOptions {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

function fromEnvironment(): DatabaseOptions {
  const text = (name: string) => process.env[name] || undefined;
  const port = text('SINK_DB_PORT');
  if (port && !/^\d{1,5}$/.test(port)) throw new SinkError('SINK_DB_PORT must be a port number.');
  const caFile = text('SINK_DB_CA_FILE');
  const tls = readSwitch('SINK_DB_TLS', text('SINK_DB_TLS'));
  return {
    url: text('DATABASE_URL'),
    host: text('SINK_DB_HOST'),
    port: port ? Number(port) : undefined,
    user: text('SINK_DB_USER'),
    name: text('SINK_DB_NAME'),
    iam: readSwitch('SINK_DB_IAM', text('SINK_DB_IAM')),
    proxy: readSwitch('SINK_DB_PROXY', text('SINK_DB_PROXY')),
    secretId: text('SINK_DB_SECRET_ID'),
    tls: caFile && tls !== false ? { caFile } : tls,
  };
}

export function readSwitch(name: string, text: string | null | undefined): boolean | undefined {
  if (!text) return undefined;
  if (text !== 'true' && text !== 'false') throw new SinkError(`${name} must be true or false.`);
  return text === 'true';
}

// No message here quotes the URL, which may hold a password.
function fromUrl(text: string): DatabaseOptions {
  let url: URL;
  let parts: string[];
  try {
    url = new URL(text);
    parts = [url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
  } catch {
    throw new SinkError(
      'The database URL is not of the form mysql://user:password@host:port/name. Percent-encode any of / # ? % in the password.',
    );
  }
  if (!['mysql:', 'mariadb:'].includes(url.protocol)) throw new SinkError('The database URL must start with mysql://.');
  if (url.hash || [...url.searchParams.keys()].some((name) => name !== 'tls')) {
    throw new SinkError('The database URL takes only ?tls=true or ?tls=false. Put other settings in "database".');
  }
  return defined({
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: url.port ? Number(url.port) : undefined,
    user: parts[0],
    password: parts[1] || undefined,
    name: parts[2],
    tls: readSwitch('"tls" in the database URL', url.searchParams.get('tls')),
  });
}
