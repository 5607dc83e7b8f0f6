import { messageOf } from '../base/errors.ts';

/**
 * - `row`: the server refused a value. Only the statement was undone.
 * - `contention`: a deadlock or lock wait. The transaction is worth another try.
 * - `connection`: lost, refused for now, or read-only. Another connection may do.
 * - `timeout`: no answer in time, or the server's own time limit ended the statement.
 * - `schema`: the statement does not fit the tables, which may have changed.
 * - `other`: known to come from the surroundings, such as a full disk or a missing right. No item is to blame.
 * - `unknown`: a server error that could be either an item's or the surroundings'. Only evidence can tell.
 */
export type Fault = 'row' | 'contention' | 'connection' | 'timeout' | 'schema' | 'other' | 'unknown';

export const ACCESS_DENIED = 1045;
export const CANNOT_BE_NULL = 1048;
export const DUPLICATE_COLUMN = 1060;
export const DUPLICATE_KEY = 1062;
export const COMMAND_DENIED = 1142;
export const NO_SUCH_TABLE = 1146;
export const DEADLOCK = 1213;
/** The transaction is larger than max_binlog_cache_size. */
export const BINLOG_CACHE_FULL = 1197;

// By number, because mysql2 gives some of MariaDB's numbers the names of unrelated MySQL errors. The servers use 1900
// to 1999 and numbers from 4000 differently; those listed mean nothing on the other server that a read or write can raise.
const ERRORS: Readonly<Record<Fault, readonly number[]>> = {
  row: [
    ...[1048, 1263, 1364, 1423, 3673], // no value
    ...[1264, 1265, 1292, 1365, 1366, 1367, 1406, 1411, 1441, 1525, 1690, 1916, 1917, 1918], // bad value
    ...[1256, 1259, 1260, 1299, 1575, 1882, 1919, 1920, 1958, 3020, 3513], // bad argument in a generated column, check or trigger
    ...[1416, 3033, 3034, 3037, 3055, 3134, 3548, 3616, 3617, 3618, 3643, 3704, 3706, 3727, 3731, 3732], // geometry
    ...[3038, 3039, 3040, 3041, 3042, 3122], // a shape that a spatial function cannot work on
    ...[3069, 3070, 3071, 3072, 3073, 3672, 4048, 4049, 4050, 4076], // GeoJSON
    ...[1267, 1270, 1271, 1300, 1977, 3854, 3988], // text that the column's character set lacks
    ...[3140, 3141, 3144, 3146, 3150, 3151, 3155, 3156, 3157, 3158, 3853, 3934, 3966, 3967], // JSON in MySQL
    ...[4035, 4036, 4037, 4038, 4039, 4040], // JSON in MariaDB
    ...[3665, 3666, 3669, 4176, 4178, 4179], // JSON_TABLE
    ...[3751, 3752, 3903, 3904, 3905, 3906, 3907, 3908], // functional and multi-valued indexes
    ...[1139, 3684, 3686, 3698, 3699], // text too much for a regular expression
    ...[1022, DUPLICATE_KEY, 1169, 1557, 1586, 1761, 1762, 1859], // duplicate
    ...[1216, 1217, 1451, 1452, 3008], // foreign key
    ...[1369, 3819, 4025], // check
    ...[1118, 1162, 1301, 1713], // too large
    ...[1526, 1591, 1748], // no partition
    ...[1321, 1329, 1339, 1643, 1644], // a trigger has no answer for these values, or signals
  ],
  contention: [1020, 1205, DEADLOCK, 1412, 1615, 1637, 1684, 1689, 3058, 3101, 3572],
  connection: [
    ...[1290, 1792, 1836, 1874], // read-only
    ...[1040, 1135, 1203, 1226, 9501], // capacity
    ...[1047, 3032, 3168], // not ready
    ...[1053, 1105, 1152, 1158, 1159, 1160, 1161, 1184, 1317, 1927, 3169, 4031], // lost or killed
  ],
  timeout: [1969, 3024],
  schema: [1054, NO_SUCH_TABLE, 1906, 3105],
  other: [
    ...[3, 1021, 1114, BINLOG_CACHE_FULL, 1206, 1705, 3019, 3675, 4139], // full disk, table or log
    ...[5, 1037, 1038, 1041, 1119, 1436, 3015, 3044, 3170, 4081, 4082], // out of memory
    ...[167, 1467, 1569, 1869, 4084], // AUTO_INCREMENT or a sequence is used up
    ...[1004, 1005, 1015, 1016, 1017, 1024, 1026, 1030, 1031, 1296, 1297, 1810, 1811, 1815, 1878], // engine or file
    ...[1032, 1033, 1034, 1194, 1195, 1712, 1812, 1814, 1817, 1877, 1932, 3000], // damaged table
    ...[1180, 1181, 1598, 1665, 1785, 3098, 3100, 3231], // commit, binary log or replication
    ...[1036, 1099, 1100, 1223, 1881, 3989, 4047], // locked against writes
    ...[1129, 1130, 1820, 1862, 3118, 3159, 4150, 4151], // login
    ...[1356, 1362, 1422, 1424, 1442, 1446, 1449, 1602, 1710, 1711], // broken trigger, view or definer
    ...[1052, 1093, 1136, 1175, 1193, 1222, 1241, 1288, 1298, 1348, 1471, 4078, 4079], // wrong whatever the values
  ],
  // Their SQLSTATE would claim too much.
  unknown: [
    ...[1172, 1242], // several rows where a trigger expects one, which may be so for every item
    1978, // MariaDB refuses a column's own default
    ...[1235, 3143, 3149, 3153, 3165], // an operation or a JSON path, which may or may not depend on the row
  ],
};

const FAULTS = new Map(
  Object.entries(ERRORS).flatMap(([fault, numbers]) => numbers.map((errno) => [errno, fault as Fault] as const)),
);

/** Cardinality, data, integrity and check violations. */
const ROW_STATE = /^(21000|22|23|44)/;
/** Connection, feature, transaction state, login, routine, database name, syntax or access, and memory. */
const SURROUNDINGS_STATE = /^(08|0A|25|28|2F|3D|42|XA|HY001)/;
/** Numbers from here on are mostly of a trigger's choosing, and so is their SQLSTATE. */
const FIRST_CUSTOM_ERRNO = 5000;
/** Faults of a row under a general number: too long a row, too deep a cascade, an object for a multi-valued index. */
const ROW_MESSAGE = /^Got error (139|193)\b|^This version of MySQL doesn't yet support 'CAST-ing JSON/;

const SOCKET_FAULT =
  /^(ECONN(RESET|REFUSED|ABORTED)|EPIPE|ETIMEDOUT|E(HOST|NET)UNREACH|EAI_AGAIN|ENOTFOUND|PROTOCOL_CONNECTION_LOST)$/;

function faultOf(errno: number, sqlState: string, message: string): Fault {
  // A trigger may signal any number; SQLSTATE class 45 is reserved for such refusals.
  if (sqlState.startsWith('45') || ROW_MESSAGE.test(message)) return 'row';
  const listed = FAULTS.get(errno);
  if (listed) return listed;
  if (ROW_STATE.test(sqlState)) return 'row';
  if (sqlState.startsWith('40')) return 'contention';
  return errno < FIRST_CUSTOM_ERRNO && SURROUNDINGS_STATE.test(sqlState) ? 'other' : 'unknown';
}

/** An error of the server or the connection. Unlike the driver's, it holds no statement, so it is safe to log. */
export class DatabaseError extends Error {
  override readonly name = 'DatabaseError';
  readonly fault: Fault;
  /** The server's number for it, or 0. */
  readonly errno: number;
  /** The server's five-character SQLSTATE, or ''. */
  readonly sqlState: string;

  constructor(message: string, fault: Fault, errno = 0, sqlState = '') {
    super(message);
    this.fault = fault;
    this.errno = errno;
    this.sqlState = sqlState;
  }

  static from(error: unknown): DatabaseError {
    const { errno = 0, code = '', sqlState = '' } = error as { errno?: number; code?: string; sqlState?: string };
    const message = messageOf(error) || code;
    if (errno < 1) return new DatabaseError(message, SOCKET_FAULT.test(code) ? 'connection' : 'other');
    return new DatabaseError(message, faultOf(errno, sqlState, message), errno, sqlState);
  }

  /** The same work may succeed if it is tried again. */
  get transient(): boolean {
    return this.fault === 'contention' || this.fault === 'connection' || this.fault === 'timeout';
  }
}

export function hasErrno(error: unknown, ...numbers: number[]): error is DatabaseError {
  return error instanceof DatabaseError && numbers.includes(error.errno);
}

export function isTransient(error: unknown): error is DatabaseError {
  return error instanceof DatabaseError && error.transient;
}

/** An item may have caused the error. Any other fails the batch. */
export function mayBeRowsFault({ fault }: DatabaseError): boolean {
  return fault === 'row' || fault === 'unknown';
}
