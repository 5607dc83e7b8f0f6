/**
 * Options for the one server that a suite's files share. Nothing crashes it, and its tests make thousands of tables,
 * so it does not wait for the disk. Tests of a crash start a durable server of their own.
 */
export const SHARED_SERVER = [
  '--max-connections=500',
  '--innodb-flush-method=nosync',
  '--sync-binlog=0',
  '--loose-debug-no-sync',
];
