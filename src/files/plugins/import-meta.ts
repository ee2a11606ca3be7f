/** A bundled plugin is loaded from memory, so the `import.meta` of each of its files is made here. */

import { spawnSync } from 'node:child_process';
import { isBuiltin } from 'node:module';
import { dirname, extname } from 'node:path';
import { pathToFileURL } from 'node:url';

/** A plugin that imports damasim gets the copy that is running it, installed beside the plugin or not. */
export const OWN_MODULES: ReadonlyMap<string, string> = new Map(
  [
    ['damasim', '../../index'],
    ['damasim/link', '../../../sim/link'],
    ['damasim/decomposition', '../../../protocols/decomposition/index'],
  ].map(([name, path]) => [name, new URL(path + extname(import.meta.url), import.meta.url).href]),
);

/** Node resolves a package only for the module that asks, so a second process asks from the plugin's folder. */
function resolvePackage(specifier: string, filename: string): string {
  const script = `process.stdout.write(import.meta.resolve(${JSON.stringify(specifier)}))`;
  const { stdout } = spawnSync(process.execPath, ['--input-type=module', '--eval', script], {
    cwd: dirname(filename),
    encoding: 'utf8',
  });
  if (stdout) return stdout;
  const error = new Error(`Cannot find package '${specifier}' imported from ${filename}`);
  throw Object.assign(error, { code: 'ERR_MODULE_NOT_FOUND' });
}

export function importMetaOf(filename: string): Pick<ImportMeta, 'url' | 'filename' | 'dirname' | 'resolve'> {
  const url = pathToFileURL(filename).href;
  return {
    url,
    filename,
    dirname: dirname(filename),
    resolve(specifier) {
      if (/^\.{0,2}\/|^\.\.?$/.test(specifier) || URL.canParse(specifier)) return new URL(specifier, url).href;
      if (isBuiltin(specifier)) return `node:${specifier}`;
      return OWN_MODULES.get(specifier) ?? resolvePackage(specifier, filename);
    },
  };
}
