// Prints facts about what a compiled version declares, as JSON: node declared.mjs FOLDER RELEASE...
// It asks the questions of the releases that are named.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { App, Stack } from 'aws-cdk-lib';
import { Stream } from 'aws-cdk-lib/aws-kinesis';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { OPTIONS, VARIABLES } from './options.mjs';

const [folder, ...releases] = process.argv.slice(2);
const asked = (questions) => releases.flatMap((release) => questions[release] ?? []);
const load = (name) => import(pathToFileURL(join(folder, `${name}.js`)).href);
const [library, cdk, { createProgram }] = await Promise.all(['library', 'cdk', 'program'].map(load));
const testing = existsSync(join(folder, 'testing.js')) ? await load('testing') : {};

const exported = (entry, module) =>
  Object.entries(module).map(([name, value]) => `export ${entry} ${name}: ${typeof value}`);

function optionFact(options) {
  const shown = JSON.stringify(options, (_, value) => (typeof value === 'function' ? 'function' : value));
  try {
    library.createSink({ name: 'n', table: 't', ...options });
    return `option ${shown}`;
  } catch (error) {
    return `refused ${shown}: ${error.message}`;
  }
}

/** What a sink says of itself in an environment. It opens no connection for that. */
async function describeWith(variables) {
  const own = process.env;
  process.env = { DATABASE_URL: 'mysql://u:p@127.0.0.1/d', ...variables };
  try {
    const sink = library.createSink({ name: 'n', table: 't' });
    return JSON.stringify(await sink({ sinkCommand: { protocol: 1, name: 'describe' } }, {}));
  } finally {
    process.env = own;
  }
}

async function variableFacts() {
  const facts = [];
  for (const variables of asked(VARIABLES)) {
    const [name] = Object.keys(variables);
    const isRead = (await describeWith(variables)) !== (await describeWith({ ...variables, [name]: undefined }));
    facts.push(`${isRead ? '' : 'refused '}variable ${name}`);
  }
  return facts;
}

function flagFacts({ long, short, required, variadic, argChoices = [], defaultValue }) {
  return [
    `${long} takes ${required ? 'a value' : 'no value'}`,
    ...(short ? [`${short} is ${long}`] : []),
    ...(variadic ? [`${long} takes several`] : []),
    ...(defaultValue === undefined ? [] : [`${long} defaults to ${defaultValue}`]),
    ...argChoices.map((choice) => `${long} ${choice}`),
  ];
}

function commandFacts(command, path = 'command') {
  const needed = [
    ...command.registeredArguments.flatMap(({ required }, at) => (required ? `argument ${at + 1}` : [])),
    ...command.options.flatMap(({ mandatory, long }) => (mandatory ? long : [])),
  ];
  const own = [
    `needs ${needed.join(' and ') || 'nothing'}`,
    ...command.registeredArguments.map(({ variadic }, at) => `argument ${at + 1}${variadic ? '...' : ''}`),
    ...command.options.flatMap(flagFacts),
  ];
  const nested = command.commands.flatMap((child) => commandFacts(child, `${path} ${child.name()}`));
  return [...own.map((fact) => `${path} ${fact}`), ...nested];
}

// CloudFormation replaces a resource whose logical id changes, or one of these properties. A new mapping reads the
// stream again, and a new bucket, queue or log group leaves the old one's contents behind. A new alarm or dashboard
// has a new name.
const KEPT = {
  'AWS::Lambda::EventSourceMapping': ['EventSourceArn', 'StartingPosition', 'StartingPositionTimestamp'],
  'AWS::Lambda::Function': ['FunctionName'],
  'AWS::S3::Bucket': ['BucketName'],
  'AWS::Kinesis::StreamConsumer': ['ConsumerName', 'StreamARN'],
  'AWS::Logs::LogGroup': ['LogGroupName'],
  'AWS::SQS::Queue': ['QueueName'],
  'AWS::CloudWatch::Alarm': ['AlarmName'],
  'AWS::CloudWatch::Dashboard': ['DashboardName'],
};

/** By release: functions that add constructs to a stack and return them, given the props that every sink needs. */
const CONSTRUCTS = {
  '783846e': [
    (stack, props) => [new cdk.KinesisMySqlSink(stack, 'Polled', props)],
    (stack, props) => [new cdk.KinesisMySqlSink(stack, 'FanOut', { ...props, enhancedFanOut: true })],
  ],
  af522c7: [
    (stack, props) => [
      new cdk.KinesisMySqlSink(stack, 'Limited', { ...props, limitedRegion: true, maxRecordAge: 'unlimited' }),
    ],
    (stack, props) => {
      const sink = new cdk.KinesisMySqlSink(stack, 'Migrated', props);
      const adminSecret = Secret.fromSecretNameV2(stack, 'Admin', 'admin');
      return [sink, new cdk.SinkSchema(stack, 'Schema', { sinks: [sink], adminSecret })];
    },
  ],
};

function fieldFacts(construct) {
  const alarms = Object.entries(construct.alarms ?? {}).map(([name, alarm]) => [`alarms.${name}`, alarm]);
  return [...Object.entries(construct), ...alarms]
    .filter(([name, value]) => value !== undefined && !name.startsWith('_'))
    .map(([name, value]) => `construct ${construct.node.id} field ${name}: ${typeof value}`);
}

function resourceFacts() {
  const app = new App({ outdir: join(folder, 'cdk.out'), context: { 'aws:cdk:bundling-stacks': [] } });
  const stack = new Stack(app, 'Users');
  const database = { host: 'db.example.com', name: 'app', user: 'sink', iamResourceId: 'cluster-EXAMPLE' };
  const props = { stream: new Stream(stack, 'Events'), database, options: { name: 'n', table: 't' } };
  const constructs = asked(CONSTRUCTS).flatMap((add) => add(stack, props));
  const resources = Object.entries(app.synth().getStackByName('Users').template.Resources);
  return [
    ...resources.flatMap(([id, { Type, Properties = {} }]) =>
      (KEPT[Type] ?? []).map((name) => `resource ${id} ${Type} ${name}: ${JSON.stringify(Properties[name])}`),
    ),
    ...constructs.flatMap(fieldFacts),
  ];
}

const facts = [
  ...exported('.', library),
  ...exported('./cdk', cdk),
  ...exported('./testing', testing),
  ...asked(OPTIONS).map(optionFact),
  ...(await variableFacts()),
  ...commandFacts(createProgram()),
  ...resourceFacts(),
];
process.stdout.write(JSON.stringify(facts));
