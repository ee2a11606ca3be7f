/** Builds dist/playground: one page that holds all its code and examples, and the licences of the packages in it. */

import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { schedulers } from '../protocols/schedulers/index.ts';
import { exampleNames } from '../src/cli/examples.ts';
import { packageVersion } from '../src/package-root.ts';

/** The files that need Node, and what takes their place in the worker. */
const STAND_INS = new Map([
  [resolve('src/platform.ts'), resolve('playground/worker/platform.ts')],
  [resolve('src/package-root.ts'), resolve('playground/worker/platform.ts')],
  [resolve('src/files/plugins/plugin.ts'), resolve('playground/worker/plugins.ts')],
  [resolve('src/files/plugins/module.ts'), resolve('playground/worker/plugins.ts')],
]);

const NEEDS_NODE = /^(node:|esbuild$)/;

/** The only script in a sandbox's iframe. It starts the worker, and hands the page's message port to the worker. */
const FRAME_SCRIPT =
  'onmessage = ({ source, data, ports }) => source === parent && ' +
  'new Worker(URL.createObjectURL(new Blob([data]))).postMessage(null, ports);';

const withoutNode: Plugin = {
  name: 'without-node',
  setup(build) {
    build.onResolve({ filter: /\/(platform|package-root|plugin|module)\.ts$/ }, ({ path, resolveDir }) => {
      const standIn = STAND_INS.get(resolve(resolveDir, path));
      return standIn ? { path: standIn } : undefined;
    });
    // A file may import these for functions that the playground never calls. `bundle` checks that none is left.
    build.onResolve({ filter: NEEDS_NODE }, ({ path }) => ({ path, external: true, sideEffects: false }));
  },
};

const read = (...path: string[]): string => readFileSync(join(...path), 'utf8');

async function bundle(entry: string, options: BuildOptions = {}): Promise<{ code: string; files: string[] }> {
  const { outputFiles, metafile } = await build({
    ...options,
    entryPoints: [entry],
    bundle: true,
    format: 'iife',
    target: 'es2023',
    minify: true,
    legalComments: 'none',
    logOverride: { 'empty-import-meta': 'silent' },
    plugins: [withoutNode],
    metafile: true,
    write: false,
  });
  const [{ imports, inputs }] = Object.values(metafile.outputs);
  const needed = imports.map(({ path }) => path).filter((path) => NEEDS_NODE.test(path));
  if (needed.length > 0)
    throw new Error(`${entry} runs in a browser, and now needs ${needed.join(', ')}: go through src/platform.ts`);
  return { code: outputFiles[0].text, files: Object.keys(inputs) };
}

function licences(files: readonly string[]): string {
  const dirs = new Set(files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const notices = ['.', ...[...dirs].sort()].map((dir) => {
    const { name, version, license, author } = JSON.parse(read(dir, 'package.json'));
    const texts = readdirSync(dir).flatMap((file) => (/^(licen[cs]e|notice)/i.test(file) ? read(dir, file) : []));
    // Some packages state their licence only in package.json or the README.
    const stated = () => [
      `Licence: ${license}. Author: ${author?.name ?? author}.`,
      /^#* *licen[cs]e\b.*/ims.exec(read(dir, 'README.md'))?.[0],
    ];
    return `${name} ${version}\n\n${(texts.length > 0 ? texts : stated()).join('\n').trim()}\n`;
  });
  return ['Written by damasim: the licences of the code in index.html.\n', ...notices].join(`\n${'-'.repeat(80)}\n\n`);
}

export async function buildPlayground(outDir: string): Promise<void> {
  const plugins = readdirSync('scenarios/plugins').filter((name) => /\.m?[jt]s$/.test(name));
  const pluginTexts = Object.fromEntries(plugins.map((name) => [`plugins/${name}`, read('scenarios/plugins', name)]));
  const [page, worker] = await Promise.all([
    bundle('playground/page/main.ts'),
    bundle('playground/worker/main.ts', {
      inject: ['playground/worker/buffer.ts'],
      define: { VERSION: JSON.stringify(packageVersion()), EXAMPLE_PLUGINS: JSON.stringify(pluginTexts) },
    }),
  ]);
  const builtIn = JSON.stringify({
    examples: Object.fromEntries(exampleNames().map((name) => [name, read('scenarios', `${name}.yaml`)])),
    schedulers: schedulers.map(({ name }) => name),
    starterCode: read('playground/starter.ts'),
    frameScript: FRAME_SCRIPT,
    workerScript: `${worker.code}//# sourceURL=damasim/dist/worker.js`,
  }).replaceAll('<', '\\u003c');
  // In a script element, the start of an HTML comment would change how the end tag is found.
  const script = page.code.replaceAll('<!--', '\\x3c!--');
  const hashes = [script, FRAME_SCRIPT].map((text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`);
  // The sandboxes inherit this policy. It allows no address, not even the page's own, so no request can be made.
  const policy = [
    "default-src 'none'",
    `script-src ${hashes.join(' ')} 'unsafe-eval'`,
    'worker-src blob:',
    "style-src 'unsafe-inline'",
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
  ];
  const parts: Record<string, string> = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">`,
    style: `<style>${read('playground/style.css')}</style>`,
    scripts: `<script id="built-in" type="application/json">${builtIn}</script><script>${script}</script>`,
  };
  mkdirSync(outDir, { recursive: true });
  const html = read('playground/index.html').replace(/<!-- build: (\w+) -->/g, (_, name) => parts[name]);
  writeFileSync(join(outDir, 'index.html'), html);
  writeFileSync(join(outDir, 'licences.txt'), licences([...page.files, ...worker.files]));
}
