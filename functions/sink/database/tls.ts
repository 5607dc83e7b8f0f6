import type { Socket } from 'node:net';
import awsRoots from 'aws-ssl-profiles';
import type { ConnectionOptions, SslOptions } from 'mysql2';
import { connect, isIP, tls as nodeTls, readFileSync } from '../base/builtins.ts';
import { messageOf, SinkError } from '../base/errors.ts';

interface Trust {
  readonly ca?: string | undefined;
  readonly caFile?: string | undefined;
}

interface Endpoint {
  readonly host: string;
  readonly port: number;
  readonly tls: false | Trust;
}

type Transport = Pick<ConnectionOptions, 'ssl' | 'enableCleartextPlugin' | 'allowPublicKeyRetrieval' | 'stream'>;

const PEM = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
const RDS_HOST = /\.([a-z]{2}(?:-[a-z]+)+-\d+)\.rds\.amazonaws\.com$/;

// mysql2 keeps the parsed roots and the TLS sessions for as long as it is given the same object.
const sslByRoots = new Map<string | undefined, SslOptions>();

/** mysql2's options for TLS that checks chain and host name. Only then may a password or token travel as clear text. */
export function transportFor({ host, port, tls }: Endpoint): Transport {
  // Without TLS, MySQL 8's default login encrypts the password with a key that the server sends.
  if (!tls) return { enableCleartextPlugin: false, allowPublicKeyRetrieval: true };
  const verified = { ssl: sslFor(ownRoots(tls), RDS_HOST.exec(host.toLowerCase())?.[1]), enableCleartextPlugin: true };
  return isIP(host) ? { ...verified, stream: () => connectToAddress(host, port) } : verified;
}

function sslFor(roots: string | undefined, region: string | undefined): SslOptions {
  const ssl = sslByRoots.get(roots ?? region) ?? {
    ca: roots ?? defaultRoots(region),
    rejectUnauthorized: true,
    verifyIdentity: true,
  };
  sslByRoots.set(roots ?? region, ssl);
  return ssl;
}

/** Parsing all the roots would add 100 ms to a cold start. An RDS host needs only its region's, and Amazon's for a proxy. */
function defaultRoots(region: string | undefined): string[] {
  const all = [...awsRoots.ca, ...nodeTls.rootCertificates, ...lambdaRoots()];
  if (!region) return all;
  const roots = all.map((pem) => ({ pem, bytes: Buffer.from(pem.replace(/-----.*?-----/g, ''), 'base64') }));
  const regional = roots.filter(({ bytes }) => bytes.includes('Amazon RDS') && bytes.includes(region));
  // A region whose roots are named otherwise gets them all.
  if (regional.length === 0) return all;
  const proxy = roots.filter(
    ({ bytes }) => !bytes.includes('Amazon RDS') && (bytes.includes('Amazon') || bytes.includes('Starfield')),
  );
  return [...regional, ...proxy].map(({ pem }) => pem);
}

/** The bundle that Lambda supplies. It has the RDS roots of regions that aws-ssl-profiles lacks. */
function lambdaRoots(): string[] {
  try {
    return readFileSync(`${process.env.LAMBDA_RUNTIME_DIR ?? '/var/runtime'}/ca-cert.pem`, 'utf8').match(PEM) ?? [];
  } catch {
    // Outside Lambda there is none.
    return [];
  }
}

function ownRoots({ ca, caFile }: Trust): string | undefined {
  const roots = ca ?? (caFile === undefined ? undefined : readRoots(caFile));
  if (roots === undefined || /-----BEGIN (?:TRUSTED )?CERTIFICATE-----/.test(roots)) return roots;
  const place = ca === undefined ? `The CA file ${JSON.stringify(caFile)}` : '"database.tls.ca"';
  throw new SinkError(`${place} holds no certificate. Give PEM text, which has a line "-----BEGIN CERTIFICATE-----".`);
}

function readRoots(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch (error) {
    const cause = (error as NodeJS.ErrnoException).code ?? messageOf(error);
    throw new SinkError(
      `Cannot read the CA file ${JSON.stringify(file)} (${cause}). Correct "database.tls.caFile" or SINK_DB_CA_FILE.`,
    );
  }
}

/**
 * mysql2 does not tell Node which IP address it dialled, so Node would check the certificate against "localhost".
 * The socket's `_host` is the only other place where Node looks.
 */
function connectToAddress(host: string, port: number): Socket {
  return Object.assign(connect({ host, port, noDelay: true, keepAlive: true }), { _host: host });
}
