/** What a worker thread runs. */

import { writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import { describeFailure } from '../failure.ts';
import { toJson } from '../result/output/json.ts';
import { resolveScenario } from '../scenario/resolve.ts';
import { objectSource } from '../scenario/source.ts';
import { runResolved } from '../simulate.ts';
import { carriedInputs, type PackedInputs } from './input-store.ts';
import type { Finished, Job } from './job.ts';

export interface Task {
  readonly job: Job;
  readonly packedInputs: PackedInputs;
  /**
   * The folder that the scenario's paths are relative to. Plugins come from `packedInputs`, but get their `import.meta`
   * from this.
   */
  readonly baseDir: string;
  readonly allowPlugins: boolean;
}

// A thread's `process.stderr` needs its event loop, which a run blocks. A plugin's logs are written synchronously
// instead, so that they appear at once.
const stderr = new Writable({
  write(chunk, _, done) {
    try {
      writeSync(2, chunk);
    } finally {
      done();
    }
  },
});
globalThis.console = new console.Console(stderr);

export default async function runTask({ job, packedInputs, baseDir, allowPlugins }: Task): Promise<Finished> {
  try {
    const inputs = carriedInputs(job.manifest, packedInputs, allowPlugins);
    const resolved = await resolveScenario(objectSource(job.scenario, baseDir), [], inputs);
    const { result } = runResolved(resolved, undefined, undefined, job.explain);
    return { json: Buffer.concat(Array.from(toJson(result), (part) => Buffer.from(part))) };
  } catch (error) {
    return { failure: describeFailure(error) };
  }
}
