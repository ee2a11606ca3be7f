import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, it } from 'vitest';
import { damasim, folder, root } from '../support/helpers.ts';

const python = (program, cwd, args, env = {}) =>
  spawnSync(program, ['-B', ...args], { cwd, encoding: 'utf8', env: { ...process.env, ...env } });

describe.skipIf(!inject('python3'))('damasim.py', () => {
  const runTests = (program, packages, ...classes) => {
    const { status, stderr } = python(program, root, ['test/python/test_env.py', ...classes], { WITH: packages });
    expect(status, stderr).toBe(0);
  };

  it('Contract, with the standard library alone', () => runTests('python3', 'nothing', 'Contract'));

  it.each(['Figures', 'Endings'])('%s, with the standard library alone', { tags: 'long' }, (tests) =>
    runTests('python3', 'nothing', tests),
  );

  it.for(['numpy', 'gymnasium'])('Contract, with %s', { tags: 'long' }, (packages, { skip }) => {
    // Debian's numpy serves only Debian's Python, which need not be the first on the PATH.
    const program = ['python3', '/usr/bin/python3'].find(
      (name) => python(name, root, ['-c', 'import numpy']).status === 0,
    );
    if (!program && !process.env.REQUIRE_ALL_TESTS) skip();
    runTests(program, packages, 'Contract');
  });

  it('init learning writes an example that beats equal weights on new seeds, even after a short training', {
    tags: 'long',
  }, () => {
    const dir = folder();
    expect(damasim(dir, 'init', 'learning').stdout).toContain('python3 train.py');
    const scenario = join(dir, 'learning.yaml');
    writeFileSync(scenario, readFileSync(scenario, 'utf8').replace('duration: 10 s', 'duration: 4 s'));
    // -S hides every installed package.
    const { stdout, stderr } = python('python3', dir, ['-S', 'train.py', '1']);
    const [gain, margin] = (/gain +(\S+) \+- ([\d.]+)/.exec(stdout) ?? []).slice(1).map(Number);
    expect(gain, stdout + stderr).toBeGreaterThan(margin);
  });
});
