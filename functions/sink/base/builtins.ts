// Parts of Node that the library uses on every cold start. An ES import of one of these modules reads all its exports,
// and so loads much that it only loads on demand, which takes several milliseconds.

export const { isUtf8 } = process.getBuiltinModule('node:buffer');
export const { createHash, randomUUID } = process.getBuiltinModule('node:crypto');
export const { readFileSync } = process.getBuiltinModule('node:fs');
export const { connect, isIP, isIPv4, isIPv6 } = process.getBuiltinModule('node:net');
export const { isDeepStrictEqual } = process.getBuiltinModule('node:util');
export const tls: typeof import('node:tls') = process.getBuiltinModule('node:tls');
export const zlib: typeof import('node:zlib') = process.getBuiltinModule('node:zlib');
