import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { root } from '../../support/helpers.ts';
import { frozen, project } from './frozen.ts';

const _release = frozen('0.1');

describe('a typed program', () => {
  it('compiles with the plugins against the declarations, and runs', () => {
    const dir = project('0.1');
    const node = (...args) => spawnSync(process.execPath, args, { cwd: dir, encoding: 'utf8' });
    const plugins = readdirSync(join(dir, 'plugins')).filter((name) => name.endsWith('.ts'));
    const flags =
      '--strict --target es2023 --module nodenext --rewriteRelativeImportExtensions --rootDir . --outDir out';
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    const compiled = node(tsc, ...flags.split(' '), 'program.ts', ...plugins.map((name) => `plugins/${name}`));
    expect(compiled).toMatchObject({ stdout: '', status: 0 });

    const found = JSON.parse(node('out/program.js').stdout);
    expect(found).toMatchObject({ format: 1, refusedPath: 'duration', failedFrame: 0, fairness: expect.any(Number) });
    expect(found.delivered).toBeGreaterThan(0);
    expect([found.packetEvents, found.dropEvents]).toEqual([found.delivered, found.dropped]);
    // Eight slots, shared 1 to 3.
    expect(found.shares).toEqual([expect.closeTo(2, 6), expect.closeTo(6, 6)]);
  });
});
