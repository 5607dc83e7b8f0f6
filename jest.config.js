import { availableParallelism } from 'node:os';

const project = (name, settings = {}) => ({
  displayName: name,
  testMatch: [`<rootDir>/test/${name}/**/*.test.ts`],
  // These tests belong to a sample project, whose own jest runs them.
  testPathIgnorePatterns: ['/node_modules/', '<rootDir>/test/package/cdk-app/'],
  modulePathIgnorePatterns: ['<rootDir>/(dist|cdk.out|.cache)/'],
  testEnvironment: '<rootDir>/test/support/environment.js',
  extensionsToTreatAsEsm: ['.ts'],
  transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023' } }] },
  ...settings,
});

const withDatabase = {
  globalSetup: '<rootDir>/test/support/global-setup.ts',
  globalTeardown: '<rootDir>/test/support/global-teardown.ts',
};

export default {
  testTimeout: 60_000,
  // Tests wait for servers much of the time, so on two cores jest's own choice of one worker leaves a core idle.
  maxWorkers: Number(process.env.SINK_TEST_WORKERS) || Math.max(2, availableParallelism() - 1),
  reporters: ['default', '<rootDir>/test/support/summary-reporter.js'],
  projects: [
    project('unit'),
    project('infra'),
    ...['integration', 'faults', 'cli', 'compat', 'docs', 'debezium', 'localstack', 'sam', 'package'].map((name) =>
      project(name, withDatabase),
    ),
  ],
};
