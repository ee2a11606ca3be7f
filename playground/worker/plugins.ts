/** Replaces src/files/plugins/plugin.ts and src/files/plugins/module.ts in the browser, where a plugin is a single file. */

import { parser } from '@lezer/javascript';
import { transform } from 'sucrase';
import * as decomposition from '../../protocols/decomposition/index.ts';
import * as link from '../../sim/link.ts';
import type { NamedFile } from '../../src/files/named-file.ts';
import { isPython } from '../../src/files/plugins/bundle.ts';
import type { PluginModule } from '../../src/files/plugins/module.ts';
import * as damasim from '../../src/index.ts';
import { causeOf, InputError } from '../../src/input-error.ts';
import { openFile } from './platform.ts';

/** Sucrase keeps every line where it was, so a stack trace already has the right line numbers. */
export function restoreStack(): void {}

/** The offset of the first syntax error that the editor's parser finds, or -1. */
function firstFaultIn(text: string): number {
  const cursor = parser.configure({ dialect: 'ts' }).parse(text).cursor();
  while (cursor.next()) if (cursor.type.isError) return cursor.from;
  return -1;
}

/** Turns the text into CommonJS without running it. */
export function compile(text: string, source: string): string {
  try {
    return transform(text, { transforms: ['typescript', 'imports'], disableESTransforms: true }).code;
  } catch (error) {
    // Sucrase reports any fault inside an arrow function at the arrow, and most plugins are arrow functions.
    const { pos = 0 } = error as { pos?: number };
    const at = Math.max(pos, firstFaultIn(text));
    const lines = text.slice(0, at).split('\n');
    const cause = at > pos ? 'something is missing or out of place here' : causeOf(error).replace(/ \(\d+:\d+\)$/, '');
    throw new InputError({ source, line: lines.length, column: lines[lines.length - 1].length + 1, cause });
  }
}

export async function readPlugin({ absolute, given }: NamedFile): Promise<string> {
  let text: string;
  try {
    if (isPython(absolute)) throw new Error('a browser cannot run Python; use the command for this scheduler');
    text = await openFile(absolute).text();
  } catch (error) {
    throw new InputError({ source: given, cause: causeOf(error) });
  }
  return compile(text, given);
}

/** Each load is a fresh module, as it is for the command. */
export async function loadPlugin(code: string, { given }: NamedFile): Promise<PluginModule> {
  const fail = (cause: string): never => {
    throw new InputError({ source: given, cause });
  };
  const require = (name: string): unknown => {
    if (name === 'damasim') return damasim;
    if (name === 'damasim/link') return link;
    if (name === 'damasim/decomposition') return decomposition;
    throw new Error(`the playground can import only damasim, damasim/link and damasim/decomposition, not "${name}"`);
  };
  type Exports = { default?: unknown; keys?: unknown };
  const module: { exports: Exports } = { exports: {} };
  const text = `(async (exports, require, module) => {${code}\n})\n//# sourceURL=${encodeURI(given)}`;
  try {
    // biome-ignore lint/security/noGlobalEval: running the user's code is the point, and page/sandbox.ts confines it.
    await globalThis.eval(text)(module.exports, require, module);
  } catch (error) {
    fail(`cannot be loaded: ${causeOf(error)}`);
  }
  const main = typeof module.exports === 'function' ? module.exports : module.exports.default;
  return { main: main ?? fail('it has no default export'), keys: module.exports.keys };
}
