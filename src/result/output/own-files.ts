/**
 * Writes into a folder that may hold the user's files too. A file is replaced only if its start matches a signature,
 * which shows that damasim wrote it.
 */

import { mkdir, open, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { causeOf, errorCode, InputError } from '../../input-error.ts';
import { fromJson } from './json.ts';

/** A signature that matches no file, so that any existing file is refused. */
export const MATCHES_NO_FILE = /(?!)/;
const DRAFT = /\.(\d+)\.damasim-draft$/;

/** Readers see the old file or the new, never half of one. */
export async function writeAtomically(file: string, content: Iterable<string> | Uint8Array): Promise<void> {
  const draft = `${file}.${process.pid}.damasim-draft`;
  try {
    await writeFile(draft, content);
    await rename(draft, file);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw new Error(`cannot write ${file}: ${causeOf(error)}`);
  }
}

/** For `catch`: a missing file is undefined, and any other fault is bad input. */
function unlessMissing(file: string): (error: unknown) => undefined {
  return (error) => {
    if (errorCode(error) !== 'ENOENT') throw new InputError({ source: file, cause: causeOf(error) });
    return undefined;
  };
}

async function readHead(file: string): Promise<string> {
  const handle = await open(file);
  const { buffer, bytesRead } = await handle.read().finally(() => handle.close());
  return buffer.toString('latin1', 0, bytesRead);
}

/** Whether the start of the file matches the signature. Undefined if there is no such file. */
export async function beginsWith(file: string, signature: RegExp): Promise<boolean | undefined> {
  const head = await readHead(file).catch(unlessMissing(file));
  return head === undefined ? undefined : signature.test(head);
}

export async function refuseForeign(file: string, signature: RegExp): Promise<void> {
  if ((await beginsWith(file, signature)) === false) {
    const cause = 'this file is not a result of damasim, and would be replaced; move it, or choose another place';
    throw new InputError({ source: file, cause });
  }
}

/**
 * Writes one of damasim's files. With no `content` it removes the file, so that an earlier run's is not mistaken for
 * this run's.
 */
export async function replaceOwn(
  file: string,
  signature: RegExp,
  content: Iterable<string> | undefined,
): Promise<void> {
  await refuseForeign(file, signature);
  await (content === undefined ? rm(file, { force: true }) : writeAtomically(file, content));
}

export async function namesIn(dir: string): Promise<string[]> {
  return (await readdir(dir).catch(unlessMissing(dir))) ?? [];
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** Makes the folder, and clears it of the drafts that a killed command left. */
export async function openFolder(dir: string): Promise<void> {
  await mkdir(dir, { recursive: true }).catch((error) => {
    throw new InputError({ source: dir, cause: causeOf(error) });
  });
  for (const name of await namesIn(dir)) {
    const pid = Number(DRAFT.exec(name)?.[1]);
    if (pid && !isRunning(pid)) await rm(join(dir, name), { force: true });
  }
}

/** Reads one of damasim's JSON files. Undefined if it is not there. */
export async function readOwn<Data extends { format: number }>(file: string): Promise<Data | undefined> {
  const bytes = await readFile(file).catch(unlessMissing(file));
  if (bytes === undefined) return undefined;
  let data: Data | null;
  try {
    data = fromJson(bytes);
  } catch {
    throw new InputError({ source: file, cause: 'this file is damaged: it is not whole JSON' });
  }
  if (data?.format === 1) return data;
  const newer = Number(data?.format) > 1;
  throw new InputError({
    source: file,
    cause: newer
      ? `this is format ${data?.format}, from a later version of damasim`
      : 'this is not a result of damasim',
  });
}
