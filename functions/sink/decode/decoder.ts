import { SinkError } from '../base/errors.ts';
import type { FormatName } from '../options/types.ts';
import { CHANGE_FORMATS } from './changes/index.ts';
import { decodeCloudWatchLogs } from './formats/cloudwatch-logs.ts';
import { csvFormat } from './formats/csv.ts';
import { customFormat } from './formats/custom.ts';
import { jsonFormat } from './formats/json.ts';
import { decodeText } from './formats/text.ts';
import { glueFormat, versionIdsIn } from './glue/format.ts';
import { SchemaRegistry } from './glue/registry.ts';
import type { RecordDecoder } from './item.ts';
import type { TextFormat } from './items.ts';
import { type DecoderOptions, textDecoder, unwrapping } from './record-decoder.ts';
import { gzipOrKpl } from './wrappers/unwrap.ts';
import { ensureZstd } from './wrappers/zstd-fallback.ts';

const TEXT_FORMATS: Record<Exclude<FormatName, 'glue'>, (options: DecoderOptions) => TextFormat> = {
  json: jsonFormat,
  csv: (options) => csvFormat(options.csv),
  text: () => decodeText,
  'cloudwatch-logs': () => decodeCloudWatchLogs,
  ...CHANGE_FORMATS,
};

/** The decoder that a sink's options ask for. */
export function createDecoder(options: DecoderOptions): RecordDecoder {
  const { format = 'json' } = options;
  ensureZstd();
  if (typeof format === 'function') return unwrapping(customFormat(format), gzipOrKpl);
  return format === 'glue' ? glueDecoder() : textDecoder(TEXT_FORMATS[format](options), options);
}

/** Decodes only after `load` has fetched the schemas that a batch names. */
function glueDecoder(): RecordDecoder {
  const registry = new SchemaRegistry();
  const load: RecordDecoder['load'] = async (payloads, deadline) =>
    unwrapping(glueFormat(await registry.load(versionIdsIn(payloads), deadline)));
  const unloaded = () => {
    throw new SinkError('Records of the Glue Schema Registry cannot be decoded before their schemas are loaded.');
  };
  return Object.assign(unloaded, { load });
}
