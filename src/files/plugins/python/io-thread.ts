/**
 * The thread that owns the Python processes. A run never yields to its event loop, so it could neither read a pipe nor learn
 * that a process has died. This thread does both, and wakes the run.
 */

import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import { type MessagePort, parentPort } from 'node:worker_threads';
import { causeOf } from '../../../input-error.ts';

export interface Launch {
  readonly program: string;
  readonly args: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** What its standard input, output and error are joined to. */
  readonly stdio: readonly (number | 'ignore')[];
  /** Takes lines for the process, or null to kill it, and gives an `Output` for each line that it writes. */
  readonly port: MessagePort;
  /** Counts the messages put on `port`, so that the run can sleep until the next. */
  readonly posted: Int32Array;
}

/** A line that the process wrote. The last output says how the process ended. */
export type Output = string | { readonly ending: string; readonly started: boolean };

/** How long to wait for remaining output after the process exits. A process that it forked may hold the pipe open. */
const OUTPUT_WAIT_MS = 1000;

function launch({ program, args, env, stdio, port }: Launch, post: (output: Output) => void): void {
  // The process has a group of its own, so Ctrl-C does not reach it, and a worker can finish its runs. It exits by
  // itself when descriptor 4 closes, which happens however Node ends.
  const child = spawn(program, args, { env, stdio: [...stdio, 'pipe', 'pipe'], detached: true, windowsHide: true });
  child.on('error', (error) => post({ ending: causeOf(error), started: false }));
  const { pid } = child;
  if (pid === undefined) return;
  const pipes = child.stdio.slice(3) as Duplex[];
  const killGroup = (): void => {
    try {
      process.kill(-pid, 'SIGKILL');
    } catch {
      child.kill('SIGKILL');
    }
  };
  // Errors of the pipes are ignored: the process's exit follows, and is reported.
  for (const source of [...pipes, createInterface(pipes[0]).on('line', post)]) source.on('error', () => undefined);
  port.on('message', (line: string | null) => (line === null ? killGroup() : pipes[0].write(`${line}\n`)));
  child.on('exit', () => {
    killGroup();
    setTimeout(() => pipes.map((pipe) => pipe.destroy()), OUTPUT_WAIT_MS).unref();
  });
  child.on('close', (code, signal) =>
    post({ ending: signal ? `was killed by ${signal}` : `exited with code ${code}`, started: true }),
  );
}

parentPort?.on('message', (request: Launch) => {
  const post = (output: Output): void => {
    request.port.postMessage(output);
    Atomics.add(request.posted, 0, 1);
    Atomics.notify(request.posted, 0);
  };
  try {
    launch(request, post);
  } catch (error) {
    post({ ending: causeOf(error), started: false });
  }
});
parentPort?.postMessage('ready');
