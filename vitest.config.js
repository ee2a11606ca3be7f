import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

const root = fileURLToPath(new URL('.', import.meta.url));

/** Gives the tests the built modules, which Node loads itself. Through Vite's loader, a simulation takes much longer. */
const useBuild = {
  name: 'use-build',
  enforce: 'pre',
  resolveId(source, importer) {
    if (!importer || !source.startsWith('.')) return undefined;
    const file = relative(root, resolve(dirname(importer), source));
    return /^(src|sim|protocols)[\\/].*\.ts$/.test(file) ? join(root, 'dist', file.replace(/ts$/, 'js')) : undefined;
  },
};

const SLOW = /(crowd|doc-blocks|invariants|relations|fingerprints|studies|tutorial|python-env|queue|sweep)\.test/;

/** Vitest starts with the largest files. These are small and slow, and at the end they would leave the other cores idle. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => SLOW.test(b.moduleId) - SLOW.test(a.moduleId));
  }
}

export default defineConfig({
  plugins: [useBuild],
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 180_000,
    tags: [{ name: 'long', description: 'Left out of `npm test`, and run by `npm run test:long`.' }],
    maxWorkers: '100%',
    // Files share a process, and so its loaded and compiled modules.
    isolate: false,
    unstubEnvs: true,
    // No test needs them, and reading extra certificates triples the time that Node takes to start.
    env: { NODE_EXTRA_CA_CERTS: '' },
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    sequence: { sequencer: SlowFirst },
    setupFiles: ['test/support/setup.ts'],
    globalSetup: ['test/support/global-setup.ts'],
  },
});
