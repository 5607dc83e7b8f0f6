// Facts in the files that describe the package: its entries, its command and the JSON schema of the options.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { labelled } from './facts.ts';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));
const below = (path, key) => (path ? `${path}.${key}` : key);

/** Each option as `path`, and each choice as `path = "choice"`. In a map by column, the column is `c`. */
function schemaOptions(node, definitions, path = '') {
  const within = (child, key) => schemaOptions(child, definitions, key === undefined ? path : below(path, key));
  if (node.$ref) return within(definitions[node.$ref.split('/').at(-1)], undefined);
  return [
    ...(node.enum ?? []).map((choice) => `${path} = ${JSON.stringify(choice)}`),
    ...Object.entries(node.properties ?? {}).flatMap(([key, child]) => [below(path, key), ...within(child, key)]),
    ...(node.additionalProperties ? within(node.additionalProperties, 'c') : []),
    ...(node.anyOf ?? []).concat(node.items ?? []).flatMap((child) => within(child, undefined)),
  ];
}

/** What some options set, in the form of `schemaOptions`. */
export function optionsSetBy(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((element) => optionsSetBy(element, path));
  if (typeof value !== 'object' || value === null) return [`${path} = ${JSON.stringify(value)}`];
  return Object.entries(value).flatMap(([key, field]) => [below(path, key), ...optionsSetBy(field, below(path, key))]);
}

export function packageFacts(source) {
  const { exports, bin } = readJson(join(source, 'package.json'));
  const entries = Object.entries(exports).flatMap(([entry, target]) => [
    entry,
    ...(target.require ? [`${entry} by require`] : []),
  ]);
  const schemaFile = join(source, 'sink.schema.json');
  const schema = existsSync(schemaFile) ? readJson(schemaFile) : {};
  return [
    ...labelled('entry', entries),
    ...labelled('bin', Object.keys(bin)),
    ...labelled('schema', schemaOptions(schema, schema.definitions)),
  ];
}
