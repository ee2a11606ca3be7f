import { buildResult, withAllRows } from '../../src/result/build-result.ts';
import { resolveScenario } from '../../src/scenario/resolve.ts';
import { objectSource } from '../../src/scenario/source.ts';
import { runResolved } from '../../src/simulate.ts';

/** A checked scenario. Its `setup` is in numbers, and a test may change it in ways that no key can. */
export const resolve = (scenario, baseDir = '.') => resolveScenario(objectSource(scenario, baseDir), []);

export const resultOf = (resolved, on) => withAllRows(runResolved(resolved, on).result);

export const resultFrom = (resolved, outcome) => withAllRows(buildResult(resolved, outcome));
