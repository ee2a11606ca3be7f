/** A Python process that runs python/scheduler_host.py, and is spoken to in lines of JSON, synchronously. */

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { extname, join } from 'node:path';
import { isatty } from 'node:tty';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { packageRoot } from '../../../package-root.ts';
import type { Launch, Output } from './io-thread.ts';

/** How long Python may take to flush its files and exit. */
const EXIT_MS = 5000;

const INTERPRETER_ADVICE = 'DAMASIM_PYTHON names the interpreter or virtual environment, of Python 3.9 or later';

let ioThread: Promise<Worker> | undefined;

/** Starts the I/O thread on first use. It serves all the Python processes that the calling thread starts. */
export function startIoThread(): Promise<Worker> {
  ioThread ??= (async () => {
    // The thread inherits none of Node's flags, since some, such as --input-type, would stop it from starting.
    const worker = new Worker(new URL(`./io-thread${extname(import.meta.url)}`, import.meta.url), { execArgv: [] });
    await once(worker, 'message');
    worker.unref();
    return worker;
  })();
  return ioThread;
}

function interpreter(): string {
  const named = process.env.DAMASIM_PYTHON;
  if (!named) return 'python3';
  const inEnvironment = join(named, 'bin', 'python');
  return existsSync(inEnvironment) ? inEnvironment : named;
}

export class PythonProcess {
  ended = false;
  private readonly program = interpreter();
  private readonly port: MessagePort;
  private readonly posted = new Int32Array(new SharedArrayBuffer(4));

  /** What Python prints goes to standard error, or nowhere, so that it cannot get into the results. */
  constructor(thread: Worker, prints: 'shown' | 'hidden') {
    const { port1, port2 } = new MessageChannel();
    const launch: Launch = {
      program: this.program,
      args: ['-u', join(packageRoot, 'python', 'scheduler_host.py')],
      // Otherwise the order of a set of strings differs from run to run.
      env: { PYTHONHASHSEED: '0', ...process.env },
      // Standard input is passed on if it is a terminal, so that breakpoint() works.
      stdio: [isatty(0) ? 0 : 'ignore', prints === 'shown' ? 2 : 'ignore', 2],
      port: port2,
      posted: this.posted,
    };
    this.port = port1;
    thread.postMessage(launch, [port2]);
  }

  /** Sends a message and waits for the next one back. Throws if the process ends first. */
  exchange(message: unknown): unknown {
    this.port.postMessage(JSON.stringify(message));
    const output = this.receive(Infinity) as Output;
    if (typeof output === 'string') return JSON.parse(output);
    throw new Error(
      output.started
        ? `Python (${this.program}) ${output.ending} before it answered`
        : `cannot start ${this.program}: ${output.ending}. ${INTERPRETER_ADVICE}`,
    );
  }

  /** Returns once the process has gone. */
  close(): void {
    if (this.ended) return;
    this.port.postMessage(JSON.stringify({ call: 'exit' }));
    while (!this.ended) if (this.receive(EXIT_MS) === undefined) this.port.postMessage(null);
  }

  private receive(timeoutMs: number): Output | undefined {
    for (;;) {
      const seen = Atomics.load(this.posted, 0);
      const output: Output | undefined = receiveMessageOnPort(this.port)?.message;
      if (typeof output === 'object') {
        this.ended = true;
        this.port.close();
      }
      if (output !== undefined || Atomics.wait(this.posted, 0, seen, timeoutMs) === 'timed-out') return output;
    }
  }
}
