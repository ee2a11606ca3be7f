/**
 * The built command, run inside the test's own process. Most of a short command's time goes on loading modules, and here they
 * are loaded already. `damasim` starts a real process, which a test needs for signals, stack traces and what threads print.
 * So does one that compares the bytes of two plots, since Plot numbers its markers on through a process.
 */

import nodeConsole from 'node:console';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
// esbuild keeps the folder in which it was first loaded, which must not be one that a test removes.
import 'esbuild';
import { vi } from 'vitest';
import { root } from './helpers.ts';

const MAIN = join(root, 'dist/src/cli/main.js');
const nativeImport = createRequire(import.meta.url)('./native-import.cjs');

let last = Promise.resolve();

async function runNow(cwd, args) {
  const printed = { stdout: '', stderr: '' };
  const spies = Object.keys(printed).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      printed[name] += text;
      return true;
    }),
  );
  const before = { cwd: process.cwd(), argv: process.argv, console, listeners: process.stdout.listeners('error') };
  try {
    process.chdir(cwd);
    globalThis.console = nodeConsole;
    process.argv = [process.execPath, MAIN, ...args];
    // The query makes Node run this one module again.
    await nativeImport(`${pathToFileURL(MAIN)}?${process.hrtime.bigint()}`);
    return { status: process.exitCode, ...printed };
  } finally {
    for (const spy of spies) spy.mockRestore();
    for (const listener of process.stdout.listeners('error'))
      if (!before.listeners.includes(listener)) process.stdout.off('error', listener);
    process.chdir(before.cwd);
    process.argv = before.argv;
    process.exitCode = undefined;
    globalThis.console = before.console;
  }
}

/** Gives the exit status and what was printed. Calls take turns, since a process has one working folder. */
export function command(cwd, ...args) {
  const outcome = last.then(() => runNow(cwd, args));
  last = outcome.catch(() => {});
  return outcome;
}
