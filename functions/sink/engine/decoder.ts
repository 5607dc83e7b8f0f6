import { SinkError } from '../base/errors.ts';
import { changeFormatOf } from '../cdc/index.ts';
import { decodeCloudWatchLogs } from '../decode/formats/cloudwatch-logs.ts';
import { csvFormat } from '../decode/formats/csv.ts';
import { customFormat } from '../decode/formats/custom.ts';
import { jsonFormat } from '../decode/formats/json.ts';
import { decodeText } from '../decode/formats/text.ts';
import { glueFormat, versionIdsIn } from '../decode/glue/format.ts';
import { SchemaRegistry } from '../decode/glue/registry.ts';
import type { RecordDecoder } from '../decode/item.ts';
import type { TextFormat } from '../decode/items.ts';
import { type DecoderOptions, textDecoder, unwrapping } from '../decode/record-decoder.ts';
import { gzipOrKpl } from '../decode/wrappers/unwrap.ts';
import { ensureZstd } from '../decode/wrappers/zstd-fallback.ts';
import type { FormatName } from '../options/types.ts';

const TEXT_FORMATS: Partial<Record<FormatName, (options: DecoderOptions) => TextFormat>> = {
  json: jsonFormat,
  csv: (options) => csvFormat(options.csv),
  text: () => decodeText,
  'cloudwatch-logs': () => decodeCloudWatchLogs,
};

/** The decoder that a sink's options ask for. */
export function createDecoder(options: DecoderOptions): RecordDecoder {
  const { format = 'json' } = options;
  ensureZstd();
  if (typeof format === 'function') return unwrapping(customFormat(format), gzipOrKpl);
  const read = TEXT_FORMATS[format]?.(options) ?? changeFormatOf(options)?.read;
  return read ? textDecoder(read, options) : glueDecoder();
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
