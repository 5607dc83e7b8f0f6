// The limits on a record follow the function's memory. A process that runs out of it would block its shard for ever.

const MIB = 1024 * 1024;
const LEAST_MB = 128;
/** What a process needs before its first record, without the program files, which the system can page out. */
const IDLE_MB = 32;
/** Lambda gives this share of a function's memory to V8's old space. */
const OLD_SPACE_SHARE = 0.9;

function memoryMb(): number {
  const { AWS_LAMBDA_FUNCTION_MEMORY_SIZE, NODE_OPTIONS } = process.env;
  const heapMb = process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit / MIB;
  // The heap's limit includes up to 192 MB for new objects, where nothing can stay. Only the flag tells the two apart.
  const flag = /.*--max[-_]old[-_]space[-_]size=(\d+)/s.exec(`${NODE_OPTIONS} ${process.execArgv}`);
  const oldSpaceMb = Number(flag?.[1]) || heapMb;
  return Math.round(Math.min(Number(AWS_LAMBDA_FUNCTION_MEMORY_SIZE) || Infinity, oldSpaceMb / OLD_SPACE_SHARE));
}

const MEMORY_MB = Math.max(memoryMb(), LEAST_MB);

export interface Limit {
  readonly max: number;
  /** Ends the reason for a dead letter. It is empty where more memory would not help. */
  readonly advice: string;
}

/** A limit that is `full` from `fullAtMb` of memory on, and smaller in proportion below that. */
export function limitByMemory(full: number, fullAtMb: number): Limit {
  const max = Math.min(full, Math.round((full * (MEMORY_MB - IDLE_MB)) / (fullAtMb - IDLE_MB)));
  return { max, advice: max < full ? ` (the limit with ${MEMORY_MB} MB of memory: more memory raises it)` : '' };
}
