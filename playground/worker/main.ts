/** The worker's entry. Each job comes with a port of its own for the replies. */

import { describeFailure } from '../../src/failure.ts';
import type { Jobs, Reply } from '../messages.ts';
import { addTrace, checkCode, checkScenario } from './editing.ts';
import { record } from './record.ts';
import { compare, run } from './runs.ts';
import { suggest } from './suggest.ts';

const PROGRESS_EVERY_MS = 50;

async function serve({ data, ports: [port] }: MessageEvent<{ name: keyof Jobs; args: unknown[] }>): Promise<void> {
  const reply = (message: Reply): void => port.postMessage(message);
  let reportedMs = 0;
  const onProgress = (progress: number): void => {
    if (performance.now() - reportedMs < PROGRESS_EVERY_MS) return;
    reportedMs = performance.now();
    reply({ progress });
  };
  const jobs: Jobs = {
    run: (input) => run(input, onProgress),
    compare: (input, schedulers, replications) => compare(input, schedulers, replications, onProgress),
    record: (input, fromS) => record(input, fromS, onProgress),
    checkScenario,
    checkCode,
    suggest: async (before, after) => suggest(before, after),
    addTrace,
  };
  try {
    reply({ value: await Reflect.apply(jobs[data.name], undefined, data.args) });
  } catch (error) {
    reply({ failure: describeFailure(error) });
  }
}

// Jobs share one set of mounted files, so they run one after another.
let turn = Promise.resolve();
self.onmessage = ({ ports: [jobs] }) => {
  jobs.onmessage = (event) => {
    turn = turn.then(() => serve(event));
  };
};
