import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../support/helpers.ts';

/** The files and folders that lie side by side where two paths part: `sim/a/x.ts` and `sim/b.ts` give `sim/a` and `sim/b.ts`. */
function siblingsOf(...files) {
  const [from, to] = files.map((file) => file.split(sep));
  const depth = 1 + from.findIndex((name, index) => name !== to[index]);
  return [from, to].map((names) => names.slice(0, depth).join('/'));
}

/** By file or folder: the siblings that it imports. */
const imports = new Map();
for (const top of ['src', 'sim']) {
  for (const name of readdirSync(join(root, top), { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    const file = join(top, name);
    for (const [, path] of readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)'/g)) {
      const [from, to] = siblingsOf(file, join(dirname(file), path));
      imports.set(from, (imports.get(from) ?? new Set()).add(to));
    }
  }
}

function reachedFrom(start) {
  const reached = new Set(imports.get(start));
  for (const next of reached) for (const further of imports.get(next) ?? []) reached.add(further);
  return reached;
}

it('imports between folders go one way, at every depth', () => {
  expect(reachedFrom('src/cli')).toContain('src/files');
  const inCycles = [...imports].flatMap(([from, imported]) =>
    [...imported].filter((to) => reachedFrom(to).has(from)).map((to) => `${from} imports ${to}`),
  );
  expect(inCycles).toEqual([]);
});

it('the contracts import nothing above the kernel', () => {
  expect(reachedFrom('sim/contracts')).toEqual(new Set(['sim/kernel', 'sim/containers']));
});
