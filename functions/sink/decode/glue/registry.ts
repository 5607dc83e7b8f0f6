import type { GetSchemaVersionResponse } from '@aws-sdk/client-glue';
import { type Deadline, inTime } from '../../base/deadline.ts';
import { messageOf, SinkError } from '../../base/errors.ts';
import { compileSchema, type Schema } from './schema.ts';
import { uuidText } from './values.ts';

const MAX_CACHED_VERSIONS = 200;
const MAX_UNKNOWN_IDS = 100_000;
const CALLS_AT_ONCE = 4;
const TIME_LIMIT_MS = 10_000;
/** The id is the call's only input, so either answer is about the id. */
const UNKNOWN_ID = new Set(['EntityNotFoundException', 'InvalidInputException']);

/** Gets one version from the registry. Resolves to nothing for an id that the registry does not know. */
type GetVersion = (uuid: string) => Promise<GetSchemaVersionResponse | undefined>;

/** Fetches schema versions from the Glue Schema Registry, and caches them. A version never changes. */
export class SchemaRegistry {
  /** By id, with the one used last at the end. A string says why a schema cannot be used. */
  readonly #cached = new Map<string, Schema | string>();
  /**
   * Ids that the registry did not know during a load that then failed. The retry skips them, so a batch with thousands
   * of such ids gets further each time. A load that succeeds forgets them, so that a replay asks again.
   */
  readonly #unknown = new Set<string>();

  /** For each id, its schema or the reason for a dead letter. Rejects if the registry gives no answer. */
  async load(ids: ReadonlySet<string>, deadline: Deadline): Promise<Map<string, Schema | string>> {
    const schemas = new Map<string, Schema | string>();
    const missing: string[] = [];
    for (const id of ids) {
      const known = this.#cached.get(id);
      if (known) schemas.set(id, this.#remember(id, known));
      else if (this.#unknown.has(id)) schemas.set(id, notInRegistry(id));
      else missing.push(id);
    }
    if (missing.length > 0) {
      await withClient(deadline, async (getVersion) => {
        for (let id = missing.pop(); id; id = missing.pop()) schemas.set(id, await this.#fetch(id, getVersion));
      });
    }
    for (const id of ids) this.#unknown.delete(id);
    return schemas;
  }

  async #fetch(id: string, getVersion: GetVersion): Promise<Schema | string> {
    const uuid = uuidText(id);
    const version = await getVersion(uuid);
    if (!version) {
      if (this.#unknown.size < MAX_UNKNOWN_IDS) this.#unknown.add(id);
      return notInRegistry(id);
    }
    if (!version.DataFormat || !version.SchemaDefinition) throw cannotRead(uuid, new Error('the reply has no schema'));
    return this.#remember(id, await compileSchema(uuid, version.DataFormat, version.SchemaDefinition));
  }

  #remember(id: string, schema: Schema | string): Schema | string {
    this.#cached.delete(id);
    this.#cached.set(id, schema);
    if (this.#cached.size > MAX_CACHED_VERSIONS) this.#cached.delete(this.#cached.keys().next().value as string);
    return schema;
  }
}

/** Runs a few copies of `work` on one client. The first failure stops the calls of all. */
async function withClient(deadline: Deadline, work: (getVersion: GetVersion) => Promise<void>): Promise<void> {
  const { GetSchemaVersionCommand, GlueClient } = await import('@aws-sdk/client-glue');
  const client = new GlueClient({});
  const abort = new AbortController();
  const getVersion: GetVersion = async (uuid) => {
    try {
      const reply = client.send(new GetSchemaVersionCommand({ SchemaVersionId: uuid }), { abortSignal: abort.signal });
      // The SDK's own time limits leave out its retries and the search for credentials.
      const limitMs = Math.min(TIME_LIMIT_MS, deadline.leftMs);
      return await inTime(reply, limitMs, `no answer within ${Math.round(limitMs)} ms`);
    } catch (error) {
      if (UNKNOWN_ID.has((error as Error).name)) return undefined;
      throw cannotRead(uuid, error as Error);
    }
  };
  try {
    await Promise.all(Array.from({ length: CALLS_AT_ONCE }, () => work(getVersion)));
  } finally {
    abort.abort();
    client.destroy();
  }
}

function notInRegistry(id: string): string {
  return `The Glue Schema Registry has no schema version ${uuidText(id)}. It must be in the sink's account and region.`;
}

function cannotRead(uuid: string, error: Error): SinkError {
  const cause = `${error.name === 'Error' ? '' : `${error.name}: `}${messageOf(error).replace(/\.$/, '')}`;
  return new SinkError(
    `Cannot read schema version ${uuid} from the Glue Schema Registry: ${cause}. ${adviceFor(error)}`,
  );
}

function adviceFor({ name }: Error): string {
  if (name === 'AccessDeniedException') return 'Allow glue:GetSchemaVersion on the resource "*".';
  if (name === 'ThrottlingException') return 'The batch will be retried.';
  return 'Check the AWS credentials and region, and the route to Glue: a VPC endpoint or a NAT gateway.';
}
