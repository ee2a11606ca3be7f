/** The file of `run --trace`, which is written as the run goes. Its name decides its form. */

import { closeSync, openSync, statSync, writeFileSync } from 'node:fs';
import type { Setup } from '../../../sim/contracts/scenario.ts';
import { causeOf, InputError } from '../../input-error.ts';
import { unknownName } from '../../names.ts';
import { CAPTURE_SIGNATURE, createCaptureLog } from './capture-log.ts';
import { CSV_SIGNATURE, createEventLog, type TraceLog } from './event-log.ts';
import { refuseForeign } from './own-files.ts';

/** Each chosen name is a terminal's, or an entry's, which stands for all its terminals. */
function chooseTerminals({ terminals }: Setup, chosen: readonly string[]): Set<string> {
  return new Set(
    chosen.flatMap((name) => {
      const names = terminals.flatMap(({ entry, names }) =>
        entry === name ? names : names.filter((own) => own === name),
      );
      if (names.length > 0) return names;
      const known = terminals.flatMap(({ entry, names }) => (names.length > 1 ? [entry, names[0]] : entry));
      throw new InputError({ source: `--trace-terminal ${name}`, cause: unknownName('terminal', name, known) });
    }),
  );
}

/** An earlier trace is replaced whatever its form, and so is an empty file. */
const SIGNATURE = new RegExp(`^(${CSV_SIGNATURE}|${CAPTURE_SIGNATURE}|$)`, 's');

async function openFile(file: string): Promise<number> {
  try {
    // Only a regular file is checked. A pipe has no contents that could be overwritten.
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) await refuseForeign(file, SIGNATURE);
    return openSync(file, 'w');
  } catch (error) {
    throw error instanceof InputError ? error : new InputError({ source: `--trace ${file}`, cause: causeOf(error) });
  }
}

/** Logs the events of the `chosen` terminals, or of all if none is chosen. */
export async function openTrace(file: string, setup: Setup, chosen: readonly string[]): Promise<TraceLog> {
  const terminals = chooseTerminals(setup, chosen);
  const isChosen = (terminal: string): boolean => terminals.size === 0 || terminals.has(terminal);
  const [, form, packing] = /\.(pcap|pcapng)(?:\.(gz|bz2|xz|zst|lz4|zip))?$/.exec(file.toLowerCase()) ?? [];
  if (packing && packing !== 'gz')
    throw new InputError({
      source: `--trace ${file}`,
      cause: `a capture can be packed as .gz, but not as .${packing}`,
    });
  const descriptor = await openFile(file);
  const write = (content: string | Uint8Array): void => {
    try {
      writeFileSync(descriptor, content);
    } catch (error) {
      throw new Error(`cannot write ${file}: ${causeOf(error)}`);
    }
  };
  const { on, finish } = form
    ? createCaptureLog(setup, isChosen, { pcapng: form === 'pcapng', gzip: packing === 'gz' }, write)
    : createEventLog(isChosen, write);
  return {
    on,
    finish() {
      try {
        return finish();
      } finally {
        closeSync(descriptor);
      }
    },
  };
}
