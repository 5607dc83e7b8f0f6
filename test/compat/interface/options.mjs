// The options and variables that each release was the first to take. In a map by column, the column is `c`.

const each = (name, values) => values.map((value) => ({ [name]: value }));
const aloneAndInOutputs = (output) => [
  { format: 'debezium', ...output },
  { format: 'debezium', table: undefined, outputs: [{ table: 't', ...output }] },
];
const forAllAndForOneColumn = (settings) => ({ values: { ...settings, columns: { c: settings } } });

const VALUE_SETTINGS = [
  { timeZone: 'Asia/Tokyo', thousandsSeparator: ' ' },
  ...each('epochUnit', ['days', 's', 'ms', 'us', 'ns']),
  ...each('dateOrder', ['dmy', 'mdy', 'ymd']),
  ...each('decimalSeparator', ['.', ',']),
  ...each('binary', ['utf8', 'base64', 'hex']),
];
const METADATA = ['$stream', '$shardId', '$sequenceNumber', '$partitionKey', '$arrivalTime', '$index'];
const FIRST_OUTPUT_OPTIONS = [
  ...each('mode', ['insert', 'ignore', 'upsert', 'update', 'increment']),
  ...each('unknownFields', ['reject', 'ignore', 'add-column']),
  ...each('deletes', ['apply', 'skip']),
  ...each('from', ['a', ['a', 'shop.b']]),
  ...[...METADATA, '$operation', '$sourceTable', '$changeTime', 'a.b', null].map((source) => ({
    columns: { c: source },
  })),
  { mode: 'insert', deletes: 'write' },
  { mode: 'upsert', version: 'v' },
  { map: () => null },
  { truncate: true },
  { createTable: { columns: { id: 'INT' }, primaryKey: ['id'] } },
];
const FIRST_OPTIONS = [
  ...each('format', ['json', 'csv', 'cloudwatch-logs', 'debezium', 'dms', 'dynamodb', () => null]),
  ...FIRST_OUTPUT_OPTIONS.flatMap(aloneAndInOutputs),
  ...VALUE_SETTINGS.map(forAllAndForOneColumn),
  ...['reject', 'skip'].map((unmatched) => ({ format: 'dms', from: 'a', unmatched })),
  ...each('database', [
    { url: 'mysql://u@h/d', maxConnections: 1, idleTimeoutMs: 1, statementTimeoutMs: 1, tls: false },
    { host: 'h', port: 1, user: 'u', password: '', name: 'd', tls: { ca: 'pem' } },
    { iam: true, region: 'r', tls: { caFile: 'ca.pem' } },
    { secretId: 's' },
  ]),
  { format: 'csv', encoding: 'gbk', csv: { columns: ['a'], delimiter: ';', quote: false, trim: false, null: '-' } },
  { map: () => null, lookups: { all: { sql: 'SELECT 1', index: () => 1, ttlMs: 1, maxStaleMs: 1, maxRows: 1 } } },
  { map: () => null, lookups: { some: { sql: 'SELECT 1 FROM a WHERE k IN (?)', keyColumn: 'k', key: () => 1 } } },
  { format: 'text', columns: { line: '$value' } },
  { commitEvery: 1, maxStatementBytes: 20_000, partialBatchResponse: true, receiptWindowHours: 0.5 },
];

const OUTPUT_DEFAULTS = [
  { naming: 'snake_case' },
  ...each('absent', ['unchanged', 'null']),
  ...each('foreignKeys', ['check', 'skip']),
  ...each('numbers', ['exact', 'plain']),
];

export const OPTIONS = {
  '783846e': FIRST_OPTIONS,
  af522c7: [
    ...each('format', ['maxwell', 'glue']),
    ...[
      ...OUTPUT_DEFAULTS,
      ...['set', 'keep', 'min', 'max', 'add'].map((rule) => ({ merge: { c: rule } })),
      ...['events_{tenant}', '{$sourceTable}', () => 't'].map((name) => ({ table: { name, allow: ['t'] } })),
      { key: ['id'] },
      { columns: { c: '$changePosition' } },
    ].flatMap(aloneAndInOutputs),
    ...OUTPUT_DEFAULTS.map((defaults) => ({ ...defaults, table: undefined, outputs: [{ table: 't' }] })),
    ...[...each('thousandsSeparator', [',', "'"]), { decimalSeparator: ',', thousandsSeparator: '.' }].map(
      forAllAndForOneColumn,
    ),
    { map: () => null, lookups: { some: { key: () => 1, load: () => null, ttlMs: 1, maxStaleMs: 1, maxRows: 1 } } },
    { database: { proxy: true } },
    { maxDeadLetters: 0, joinStatements: false, loadData: false, $schema: 'sink.schema.json' },
  ],
};

/**
 * The first variable of each has a value that changes what the sink says of itself, if only because the value is wrong.
 * Any others are what it needs for that.
 */
export const VARIABLES = {
  '783846e': [
    { SINK_DB_HOST: 'other' },
    { SINK_DB_PORT: '1' },
    { SINK_DB_NAME: 'other' },
    { SINK_DB_USER: 'u', DATABASE_URL: 'mysql://127.0.0.1/d' },
    { SINK_DB_CA_FILE: 'ca.pem', SINK_DB_IAM: 'true', DATABASE_URL: 'mysql://u@127.0.0.1/d?tls=false' },
    { SINK_DB_SECRET_ID: 'beside-a-password' },
    { SINK_DB_IAM: 'maybe' },
    { SINK_DB_TLS: 'maybe' },
    { SINK_PARTIAL_BATCH_RESPONSE: 'true' },
    { SINK_RECEIPT_WINDOW_HOURS: '1' },
  ],
  af522c7: [{ SINK_DB_PROXY: 'maybe' }],
};
