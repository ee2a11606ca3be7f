import { stat } from 'node:fs/promises';
import { isBuiltin, SourceMap } from 'node:module';
import { dirname, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, Plugin } from 'esbuild';
import { causeOf, InputError, type Problem } from '../input-error.ts';

const MODULE_EXTENSION = /\.[cm]?[jt]s$/i;

/** A plugin that imports damasim gets the copy that is running it, installed beside the plugin or not. */
const OWN_MODULES: Readonly<Record<string, string>> = {
  damasim: `../index${extname(import.meta.url)}`,
  'damasim/decomposition': `../../protocols/decomposition/index${extname(import.meta.url)}`,
};

/** By load, for `restoreStack`. Node does not apply a source map to a module loaded from memory. */
const sourceMaps: { readonly dir: string; readonly json: string }[] = [];

/** Tells a plugin's path from a built-in name. */
export function looksLikeModule(name: string): boolean {
  return /[/\\]/.test(name) || MODULE_EXTENSION.test(name);
}

/** Packages stay where they are installed, since some look for files beside themselves. */
const leavePackagesOut: Plugin = {
  name: 'leave-packages-out',
  setup(build) {
    build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (Object.hasOwn(OWN_MODULES, path))
        return { path: new URL(OWN_MODULES[path], import.meta.url).href, external: true };
      if (pluginData || kind === 'entry-point' || isBuiltin(path)) return undefined;
      const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
      if (!found.path.includes('node_modules')) return undefined;
      return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
    });
  },
};

/** The plugin and the files that it imports, as one ES module that can be loaded from memory. */
async function bundle(file: string): Promise<{ code: string; map: string }> {
  const { build } = await import('esbuild');
  const url = JSON.stringify(pathToFileURL(file).href);
  const dir = JSON.stringify(dirname(file));
  const { outputFiles } = await build({
    entryPoints: [file],
    absWorkingDir: dirname(file),
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    outfile: 'plugin.js',
    sourcemap: 'external',
    sourcesContent: false,
    logLevel: 'silent',
    define: { 'import.meta.url': url, 'import.meta.dirname': dir, __dirname: dir },
    banner: { js: `const require = (await import('node:module')).createRequire(${url});` },
    plugins: [leavePackagesOut],
  });
  const [map, code] = outputFiles.map((output) => output.text);
  return { code, map };
}

/** Rewrites the places in an error's stack that lie in a plugin as places in the user's own files. */
export function restoreStack(error: unknown): void {
  if (!(error instanceof Error)) return;
  error.stack = error.stack?.replace(/damasim-plugin-(\d+):(\d+):(\d+)/g, (place, load, line, column) => {
    const { dir, json } = sourceMaps[Number(load)];
    const entry = new SourceMap(JSON.parse(json)).findEntry(line - 1, column - 1);
    if (!('originalSource' in entry)) return place;
    return `${resolve(dir, decodeURIComponent(entry.originalSource))}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
  });
}

function describeFailure(error: unknown, name: string): Problem[] {
  const { errors } = error as Partial<BuildFailure>;
  if (!Array.isArray(errors)) return [{ source: name, cause: `cannot be loaded: ${causeOf(error)}` }];
  return errors.map(({ text, location }) => ({
    source: location && !name.endsWith(location.file) ? location.file : name,
    line: location?.line,
    column: location ? location.column + 1 : undefined,
    cause: text,
  }));
}

/**
 * Loads a plugin from any folder, with no build step, and returns its default export. `name` is what errors call it.
 * Bundling it gives the same module format and true stack lines whatever package.json it lies under.
 */
export async function importDefault(file: string, name: string): Promise<unknown> {
  const fail = (cause: string): never => {
    throw new InputError({ source: name, cause });
  };
  const stats = await stat(file).catch((error) => fail(causeOf(error)));
  if (!stats.isFile() || !MODULE_EXTENSION.test(file)) fail('a plugin is a .ts, .js or .mjs file');
  let module: { default?: { default?: unknown } };
  try {
    const { code, map } = await bundle(file);
    // Each load is a module of its own, so state at the top of a plugin cannot pass from one run to the next.
    const named = `${code}//# sourceURL=damasim-plugin-${sourceMaps.push({ dir: dirname(file), json: map }) - 1}`;
    module = await import(`data:text/javascript;base64,${Buffer.from(named).toString('base64')}`);
  } catch (error) {
    throw new InputError(describeFailure(error, name));
  }
  // CommonJS compiled from a module has its default export one level further in.
  return module.default?.default ?? module.default ?? fail('it has no default export');
}
