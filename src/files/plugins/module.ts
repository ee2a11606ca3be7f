/** Loads a bundled plugin from memory. */

import { SourceMap } from 'node:module';
import { dirname, resolve } from 'node:path';
import { causeOf, InputError } from '../../input-error.ts';
import type { NamedFile } from '../named-file.ts';
import type { Bundle } from './bundle.ts';
import { importMetaOf, OWN_MODULES } from './import-meta.ts';

/** Where a module that is loaded from memory finds `importMetaOf`. */
const META_OF = 'damasim.importMetaOf';

/**
 * One for each call of `loadBundle`, for `restoreStack`. Node does not apply a source map to a module loaded from
 * memory.
 */
const sourceMaps: { readonly dir: string; readonly json: string }[] = [];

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

/** What a plugin exports: its default, and perhaps the declaration of its options. */
export interface PluginModule {
  readonly main: unknown;
  readonly keys: unknown;
}

/** Runs a bundled plugin as if it lay at `absolute`. */
export async function loadBundle({ code, map }: Bundle, { absolute, given }: NamedFile): Promise<PluginModule> {
  const fail = (cause: string): never => {
    throw new InputError({ source: given, cause });
  };
  const dir = dirname(absolute);
  const linked = code.replace(/"own:(damasim(?:\/\w+)?)"/g, (_, name) => JSON.stringify(OWN_MODULES.get(name)));
  Reflect.set(globalThis, Symbol.for(META_OF), (...path: string[]) => importMetaOf(resolve(...path)));
  const firstLine =
    `const __metaOf = globalThis[Symbol.for('${META_OF}')].bind(null, ${JSON.stringify(dir)}),` +
    `__meta = __metaOf(${JSON.stringify(absolute)});`;
  // Each load is a module of its own, so state at the top of a plugin cannot pass from one run to the next.
  const load = sourceMaps.push({ dir, json: map }) - 1;
  const text = `${firstLine}${linked.replace(/^#!.*/, '')}//# sourceURL=damasim-plugin-${load}`;
  const module: { default?: { default?: unknown; keys?: unknown }; keys?: unknown } = await import(
    `data:text/javascript;base64,${Buffer.from(text).toString('base64')}`
  ).catch((error) => fail(`cannot be loaded: ${causeOf(error)}`));
  // CommonJS compiled from a module has its default export one level further in.
  const { default: main, keys } = module.default?.default === undefined ? module : module.default;
  return { main: main ?? fail('it has no default export'), keys };
}
