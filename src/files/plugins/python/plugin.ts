/** Reads a Python scheduler's files into a bundle, and turns a bundle into a scheduler plugin. */

import { stat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import type { SchedulerFactory } from '../../../../sim/contracts/scheduler.ts';
import { causeOf, InputError } from '../../../input-error.ts';
import type { NamedFile } from '../../named-file.ts';
import type { PluginModule } from '../module.ts';
import { PythonProcess, startIoThread } from './process.ts';
import { PythonScheduler } from './scheduler.ts';

/** A Python file and the modules beside it that it imports. It names no path of this machine. */
export interface PythonBundle {
  /** By path from the file's folder. */
  readonly sources: Readonly<Record<string, string>>;
  /** The options that it declares. */
  readonly keys: unknown;
}

const placeOf = ({ absolute }: NamedFile): object => ({ folder: dirname(absolute), entry: basename(absolute) });

/** Imports the file once, so that its faults are found before any run starts. */
export async function bundlePython(file: NamedFile): Promise<PythonBundle> {
  let python: PythonProcess | undefined;
  try {
    if (!(await stat(file.absolute)).isFile()) throw new Error('this is a folder, not a file');
    python = new PythonProcess(await startIoThread(), 'hidden');
    const reply = python.exchange({ call: 'bundle', ...placeOf(file) }) as { value: PythonBundle; error?: string };
    if (reply.error !== undefined) throw new Error(`cannot be loaded: ${reply.error}`);
    return reply.value;
  } catch (error) {
    throw new InputError({ source: file.given, cause: causeOf(error) });
  } finally {
    python?.close();
  }
}

/** Each run imports the bundle afresh, as if it lay at `file`. */
export async function loadPython({ sources, keys }: PythonBundle, file: NamedFile): Promise<PluginModule> {
  const ioThread = await startIoThread();
  const main: SchedulerFactory = (options, context) =>
    new PythonScheduler(new PythonProcess(ioThread, 'shown'), { ...placeOf(file), sources }, options, context);
  return { main, keys };
}
