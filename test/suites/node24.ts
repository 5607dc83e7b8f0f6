// The suites of `npm test` on Node 24, the runtime of the deployed functions.
import { runJestOnNode24, suite } from './suite.ts';

await suite(() => runJestOnNode24(['unit', 'integration', 'faults', 'infra', 'cli']));
