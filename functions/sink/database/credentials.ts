import { inTime } from '../base/deadline.ts';
import { messageOf, SinkError } from '../base/errors.ts';

interface Account {
  readonly host: string;
  readonly port: number;
  readonly user: string;
  readonly password: string | undefined;
  readonly iam: boolean;
  readonly secretId: string | undefined;
  readonly region: string | undefined;
}

export interface Login {
  readonly user: string;
  readonly password: string | undefined;
}

interface Secret {
  readonly username: string | undefined;
  readonly password: string;
}

const TIME_LIMIT_MS = 5000;

const secrets = new Map<string, Secret>();
const reads = new Map<string, Promise<Secret>>();

/** What one new connection logs in with. `refresh` says that the server refused the last answer. */
export async function loginFor(account: Account, { refresh }: { readonly refresh: boolean }): Promise<Login> {
  const { user, password, iam, secretId, region } = account;
  if (iam) return { user, password: await signToken(account) };
  if (secretId === undefined) return { user, password };
  let secret = await cachedSecret(secretId, region, refresh);
  if (!secret.username && !user && !refresh) secret = await cachedSecret(secretId, region, true);
  if (!secret.username && !user) {
    throw new SinkError(`Secret ${secretId} names no user. Store JSON with "username", or set "database.user".`);
  }
  return { user: secret.username ?? user, password: secret.password };
}

async function signToken({ host, port, user, region }: Account): Promise<string> {
  const { Signer } = await import('@aws-sdk/rds-signer');
  const signer = new Signer({ hostname: host, port, username: user, ...(region && { region }) });
  try {
    return await answered(signer.getAuthToken());
  } catch (error) {
    throw new SinkError(
      `Cannot sign an IAM token for ${user} at ${host}: ${messageOf(error)}. ` +
        'Check the AWS credentials, and "database.region" or AWS_REGION.',
    );
  }
}

async function cachedSecret(secretId: string, region: string | undefined, refresh: boolean): Promise<Secret> {
  const key = `${region} ${secretId}`;
  if (refresh) secrets.delete(key);
  let secret = secrets.get(key);
  if (!secret) {
    const read = reads.get(key) ?? readSecret(secretId, region).finally(() => reads.delete(key));
    reads.set(key, read);
    secret = await read;
    secrets.set(key, secret);
  }
  return secret;
}

async function readSecret(secretId: string, region: string | undefined): Promise<Secret> {
  const { GetSecretValueCommand, SecretsManagerClient } = await import('@aws-sdk/client-secrets-manager');
  const client = new SecretsManagerClient(region ? { region } : {});
  const abort = new AbortController();
  try {
    const command = new GetSecretValueCommand({ SecretId: secretId });
    const { SecretString, SecretBinary } = await answered(client.send(command, { abortSignal: abort.signal }));
    return parseSecret(SecretString ?? Buffer.from(SecretBinary ?? []).toString(), secretId);
  } catch (error) {
    if (error instanceof SinkError) throw error;
    // A parser's message quotes the reply, which may hold the secret.
    const cause = (error as Error).name === 'SyntaxError' ? 'the reply is not JSON' : messageOf(error);
    throw new SinkError(
      `Cannot read secret ${secretId}: ${cause.replace(/\.$/, '')}. ` +
        'Check its name and region, the right secretsmanager:GetSecretValue, and the route to Secrets Manager.',
    );
  } finally {
    abort.abort();
    client.destroy();
  }
}

function parseSecret(text: string, secretId: string): Secret {
  const { username, password } = fieldsOf(text) ?? { password: text };
  if (typeof password !== 'string' || password === '') {
    throw new SinkError(`Secret ${secretId} has no password. Store a password, or JSON with "password" as a string.`);
  }
  return { username: typeof username === 'string' && username !== '' ? username : undefined, password };
}

function fieldsOf(text: string): { username?: unknown; password?: unknown } | undefined {
  try {
    return text.trimStart().startsWith('{') ? JSON.parse(text) : undefined;
  } catch {
    // A plain password may start with a brace.
    return undefined;
  }
}

/** The SDK's own time limits leave out the search for credentials. */
const answered = <T>(work: Promise<T>) => inTime(work, TIME_LIMIT_MS, `no answer within ${TIME_LIMIT_MS / 1000} s`);
