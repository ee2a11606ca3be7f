import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { loadScenario, simulate } from '../../../src/index.ts';
import { withValue } from '../../../src/scenario/overrides.ts';
import { root, runs } from '../../support/helpers.ts';

function* pathsOf(node, path = []) {
  yield path;
  if (typeof node !== 'object' || node === null) return;
  for (const [key, child] of Object.entries(node))
    yield* pathsOf(child, [...path, Array.isArray(node) ? Number(key) : key]);
}

const examples = readdirSync(join(root, 'scenarios')).filter((file) => file.endsWith('.yaml'));
const SHAPES = [
  null,
  true,
  '',
  'x',
  [],
  [[]],
  [null],
  {},
  { x: 1 },
  -1,
  0,
  0.5,
  1,
  7,
  1e-9,
  1e300,
  Infinity,
  Number.NaN,
];
const AMOUNTS = [-1, 0, 1e-7, 0.01, 1, 3, 1e3, 1e300];

it.each(examples)(
  '%s with any one value spoilt is refused by name, or runs to plain numbers',
  { tags: 'long', timeout: 3_600_000 },
  async (file) => {
    const scenario = await loadScenario(join(root, 'scenarios', file), { set: { duration: '0.8 s', warmup: 0 } });
    // A crowd would only make each case slow.
    for (const entry of scenario.terminals) if (entry.count > 1000) entry.count = 100;
    const paths = [...pathsOf(scenario)].filter(([key]) => key !== 'duration');
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...paths),
        fc.constantFrom(...SHAPES),
        fc.constantFrom(...AMOUNTS),
        fc.boolean(),
        async (path, shape, amount, keepUnit) => {
          const unit = /^[\d.]+ (\S+)$/.exec(path.reduce((node, key) => node[key], scenario))?.[1];
          const outcome = await simulate(
            withValue(scenario, path, unit && keepUnit ? `${amount} ${unit}` : shape),
          ).catch((error) => error);
          if (outcome instanceof Error) {
            expect(outcome.name, outcome.stack).toBe('InputError');
            expect(outcome.message).not.toMatch(/undefined|\[object|(?<!found )NaN|failed to/);
          } else {
            expect(JSON.parse(JSON.stringify(outcome.link))).toStrictEqual(outcome.link);
            expect(JSON.stringify(outcome.warnings)).not.toMatch(/undefined|NaN|Infinity/);
          }
        },
      ),
      { ...runs(40), endOnFailure: true },
    );
  },
);
