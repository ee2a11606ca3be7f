import { spawnSync } from 'node:child_process';
import { cpSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folder, root } from '../support/helpers.ts';

it('the built-in links, schedulers and requesters compile against the published declarations alone', () => {
  const compilerOptions = {
    strict: true,
    target: 'es2023',
    lib: ['es2023'],
    types: [],
    module: 'nodenext',
    noEmit: true,
    allowImportingTsExtensions: true,
  };
  const dir = folder({ 'package.json': { type: 'module' }, 'tsconfig.json': { compilerOptions } });
  // The build keeps only the declarations that users can reach, and those have no member that is marked as internal.
  const filter = (path) => path.endsWith('.d.ts') || statSync(path).isDirectory();
  cpSync(join(root, 'protocols'), join(dir, 'protocols'), { recursive: true });
  rmSync(join(dir, 'protocols/decomposition'), { recursive: true });
  for (const published of ['sim', 'protocols/decomposition'])
    cpSync(join(root, 'dist', published), join(dir, published), { recursive: true, filter });
  cpSync(join(root, 'node_modules/fastpriorityqueue'), join(dir, 'node_modules/fastpriorityqueue'), {
    recursive: true,
  });

  const tsc = spawnSync(process.execPath, [join(root, 'node_modules/typescript/bin/tsc'), '--listFiles'], {
    cwd: dir,
    encoding: 'utf8',
  });
  expect(tsc.stdout.split('\n').filter((line) => line.includes(' error '))).toEqual([]);
  expect(tsc.stdout).toContain('protocols/dvb-rcs/return-link.ts');
  expect(tsc.status).toBe(0);
});
