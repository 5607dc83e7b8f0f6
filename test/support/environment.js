import { runInContext } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

/** A test cannot replace these through `globalThis`, so the clocks and timers are not among them. */
const PINNED = 'Array, BigInt, Buffer, JSON, Map, Math, Number, Object, Set, String, Symbol, Uint8Array';

/** Jest finds each global through a proxy, which makes a hot loop many times slower. A constant is found directly. */
export default class extends TestEnvironment {
  async setup() {
    await super.setup();
    runInContext(`const { ${PINNED} } = globalThis;`, this.context);
  }
}
