// The parts of the decoder with which the command reads files as a sink reads records.

export { Deadline } from '../base/deadline.ts';
export { type Charset, charsetNamed, markedCharset, UTF8, unmarkedWideCharset } from '../decode/charset.ts';
export { isRow } from '../decode/fields.ts';
export { type Cell, CsvDialect, type QuoteFault } from '../decode/formats/csv-dialect.ts';
export { isGlueRecord } from '../decode/glue/header.ts';
export { bytesOf, type Item } from '../decode/item.ts';
export { RecordLimitError } from '../decode/limits.ts';
export { compressionOf } from '../decode/wrappers/inflater.ts';
export { inflateZstd } from '../decode/wrappers/zstd.ts';
export { ensureZstd } from '../decode/wrappers/zstd-fallback.ts';
export { createDecoder } from '../engine/decoder.ts';
export { parseExact } from '../json/parse.ts';
export { stringifyExact } from '../json/stringify.ts';
