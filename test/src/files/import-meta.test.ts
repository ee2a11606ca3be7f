import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { bundlePlugin } from '../../../src/files/plugins/bundle.ts';
import { loadBundle } from '../../../src/files/plugins/module.ts';
import { folder } from '../../support/helpers.ts';

const FILES = {
  'a b/p.ts': `import inner from './lib/inner.ts';
    import old from './lib/old.cjs';
    const { filename, resolve } = import.meta;
    export default { filename, dirname: import.meta.dirname, resolve, inner, old };`,
  'a b/lib/inner.ts': `#!/usr/bin/env node
    const meta: object = import.meta;
    export default meta;`,
  'a b/lib/old.cjs': 'module.exports = [__dirname, __filename];',
  'node_modules/pkg/package.json': '{ "exports": { "import": "./new.mjs" } }',
  'node_modules/pkg/new.mjs': '',
};

it.each([false, true])('each file of a plugin has its own import.meta, when standalone is %s', async (standalone) => {
  const dir = realpathSync(folder(FILES));
  const file = { absolute: join(dir, 'a b/p.ts'), given: 'p.ts', written: 'p.ts' };
  const bundle = await bundlePlugin(file, standalone);
  const { filename, dirname, resolve, inner, old } = (await loadBundle(bundle, file)).main;
  const [lib, urlOf] = [join(dir, 'a b/lib'), (path) => pathToFileURL(join(dir, path)).href];

  expect([filename, dirname]).toEqual([file.absolute, join(dir, 'a b')]);
  expect(inner).toMatchObject({ filename: join(lib, 'inner.ts'), dirname: lib, url: urlOf('a b/lib/inner.ts') });
  expect(old).toEqual([lib, join(lib, 'old.cjs')]);
  expect([resolve('./w.json'), inner.resolve('./w.json'), resolve('fs'), resolve('pkg')]).toEqual([
    urlOf('a b/w.json'),
    urlOf('a b/lib/w.json'),
    'node:fs',
    urlOf('node_modules/pkg/new.mjs'),
  ]);
  expect(resolve('damasim')).toBe(new URL('../../../dist/src/index.js', import.meta.url).href);
  expect(() => resolve('absent')).toThrow(/Cannot find package 'absent'/);
  expect(bundle.code + bundle.map).not.toContain(dir);
});
