/**
 * Bundles a plugin with esbuild. That gives it one module format, and correct lines in its stack traces, whatever
 * package.json it lies under.
 */

import { readFile, realpath, stat } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { dirname, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { BuildFailure, Plugin } from 'esbuild';
import { causeOf, InputError, type Problem } from '../../input-error.ts';
import type { NamedFile } from '../named-file.ts';

const MODULE_EXTENSION = /\.[cm]?[jt]s$/i;

/** A plugin and the files that it imports, as one ES module. Its first line is left for `loadBundle` to fill. */
export interface Bundle {
  readonly code: string;
  readonly map: string;
}

export function isPython(name: string): boolean {
  return /\.py$/i.test(name);
}

/** Tells a plugin's path from a built-in name. */
export function looksLikeModule(name: string): boolean {
  return /[/\\]/.test(name) || MODULE_EXTENSION.test(name) || isPython(name);
}

function resolvePackages(standalone: boolean): Plugin {
  return {
    name: 'resolve-packages',
    setup(build) {
      build.onResolve({ filter: /^[^./]/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (/^damasim(\/link|\/decomposition)?$/.test(path)) return { path: `own:${path}`, external: true };
        if (standalone || pluginData || kind === 'entry-point' || isBuiltin(path)) return undefined;
        // Packages stay where they are installed, since some look for files beside themselves.
        const found = await build.resolve(path, { kind, resolveDir, pluginData: true });
        if (!found.path.includes('node_modules')) return undefined;
        return { path: kind === 'require-call' ? found.path : pathToFileURL(found.path).href, external: true };
      });
    },
  };
}

/**
 * Gives each imported file that uses `import.meta`, `__dirname` or `__filename` a `__meta` of its own. Otherwise it
 * would see the path of the plugin's main file.
 */
function placeImports(entry: string): Plugin {
  return {
    name: 'place-imports',
    setup(build) {
      build.onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: 'file' }, async ({ path }) => {
        const text = path === entry ? '' : await readFile(path, 'utf8');
        if (!/import\.meta|__dirname|__filename/.test(text)) return undefined;
        // It shares the first line, so that the lines keep their numbers.
        const own = `const __meta = __metaOf(${JSON.stringify(relative(dirname(entry), path))});`;
        return { contents: own + text.replace(/^#!.*/, ''), loader: 'default' };
      });
    },
  };
}

function problemsOf(error: unknown, name: string): Problem[] {
  const { errors } = error as Partial<BuildFailure>;
  if (!Array.isArray(errors)) return [{ source: name, cause: `cannot be loaded: ${causeOf(error)}` }];
  return errors.map(({ text, location }) => ({
    source: location && !name.endsWith(location.file) ? location.file : name,
    line: location?.line,
    column: location ? location.column + 1 : undefined,
    cause: text,
  }));
}

/** A `standalone` bundle holds the packages that it imports and all its source text, and names no path of this machine. */
export async function bundlePlugin({ absolute, given }: NamedFile, standalone = false): Promise<Bundle> {
  const fail = (cause: string): never => {
    throw new InputError({ source: given, cause });
  };
  const stats = await stat(absolute).catch((error) => fail(causeOf(error)));
  if (!stats.isFile() || !MODULE_EXTENSION.test(absolute))
    fail('a plugin is a .ts, .js or .mjs file, or for a scheduler a .py file');
  const { build } = await import('esbuild');
  const { outputFiles } = await build({
    entryPoints: [absolute],
    absWorkingDir: dirname(absolute),
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    outfile: 'plugin.js',
    sourcemap: 'external',
    sourcesContent: standalone,
    logLevel: 'silent',
    define: { 'import.meta': '__meta', __dirname: '__meta.dirname', __filename: '__meta.filename' },
    banner: { js: `const require = (await import('node:module')).createRequire(__meta.url);` },
    plugins: [resolvePackages(standalone), placeImports(await realpath(absolute))],
  }).catch((error) => {
    throw new InputError(problemsOf(error, given));
  });
  const [map, code] = outputFiles.map((output) => output.text);
  return { code, map };
}
