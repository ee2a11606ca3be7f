/** Carries out planned runs for a command: on threads or a queue, with progress, and stopping cleanly at Ctrl-C. */

import { formatCount, plural } from '../../sim/kernel/format.ts';
import type { Digest, Digests } from '../batch/digest.ts';
import { execute } from '../batch/execute.ts';
import type { Runner } from '../batch/job.ts';
import type { Plan, Run } from '../batch/plan.ts';
import { causeOf, InputError } from '../input-error.ts';
import { printWarnings } from './output.ts';
import { createProgress } from './progress.ts';
import { readJobs } from './scenario-flags.ts';

export interface RunnerFlags {
  readonly jobs?: string;
  readonly queue?: string;
}

/** The runs of one plan, or of several together, with the files that they need. */
type Work = Pick<Plan, 'runs' | 'packedInputs'>;
export type StartRunner = (work: Work, runs: number) => Promise<Runner>;

interface Saving {
  /** The folder that `--out` names, for messages. */
  readonly out: string | undefined;
  /** Called with each result as it arrives. */
  keep(id: string, json: Uint8Array): Promise<void>;
  /** Called at the start and after each result. If it throws an InputError, the runs stop. */
  check?(digests: Digests): void;
}

const EXIT_INTERRUPTED = 130;

/** Checks the flags now, and starts threads or connects only if there turns out to be something to run. */
export async function chooseRunner({ queue, jobs }: RunnerFlags, baseDir: string): Promise<StartRunner> {
  const threads = readJobs(jobs);
  if (queue === undefined) {
    const { threadRunner } = await import('../batch/threads.ts');
    return async ({ packedInputs }, runs) => threadRunner(Math.min(threads, runs), packedInputs, baseDir);
  }
  if (jobs !== undefined) console.error('With --queue, each worker sets its own --jobs.');
  const server = (await import('../batch/redis.ts')).parseServer(queue);
  const { queueRunner } = await import('../batch/queue.ts');
  const onIdle = (): void =>
    console.error(`Waiting for a worker on ${server.name}: start one with damasim worker --queue <url>`);
  return ({ packedInputs, runs }) => queueRunner(server, packedInputs, runs[0].job, onIdle, printWarnings);
}

/** Keeps one set of threads, with the code that they have compiled, through several calls of `runMissing`. */
export function reusingThreads(start: StartRunner, runsAtOnce: number): { start: StartRunner; close(): Promise<void> } {
  const packedInputs = new Map<string, Uint8Array>();
  let runner: Runner | undefined;
  return {
    async start(work) {
      for (const [inputId, bytes] of work.packedInputs) packedInputs.set(inputId, bytes);
      runner ??= await start({ ...work, packedInputs }, runsAtOnce);
      return { ...runner, close: async () => undefined };
    },
    close: async () => runner?.close(),
  };
}

/** Runs what `digests` lacks, adds it there, and returns the runs that failed. */
export async function runMissing(
  plan: Work,
  digests: Map<string, Digest>,
  startRunner: StartRunner,
  { out, keep, check }: Saving,
): Promise<Map<Run, string>> {
  const failures = new Map<Run, string>();
  const missing = plan.runs.filter(({ id }) => !digests.has(id));
  const saved = (): string => `${formatCount(digests.size)} of ${plural(plan.runs.length, 'run')} saved in ${out}`;
  if (digests.size > 0) console.error(`Resuming with ${saved()}.`);
  check?.(digests);
  if (missing.length === 0) return failures;

  const runner = await startRunner(plan, missing.length);
  const bar = await createProgress(missing.length);
  const advice = (): string =>
    out === undefined ? 'Only a sweep with --out can resume.' : `${saved()}; the same command resumes.`;
  const interrupt = (): void => {
    bar?.stop();
    console.error(`Stopped. ${advice()}`);
    process.exit(EXIT_INTERRUPTED);
  };
  let done = 0;
  // The first run may take long, so the bar is drawn after a second even if none has finished.
  const firstDraw = setTimeout(() => bar?.update(done / missing.length), 1000);
  process.once('SIGINT', interrupt);
  try {
    await execute(missing, runner, {
      async finished({ id }, digest, json) {
        await keep(id, json);
        digests.set(id, digest);
        check?.(digests);
        bar?.update(++done / missing.length);
      },
      failed(run, failure) {
        failures.set(run, failure);
        bar?.update(++done / missing.length);
      },
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new Error(`${causeOf(error)}\n${advice()}`);
  } finally {
    clearTimeout(firstDraw);
    process.off('SIGINT', interrupt);
    bar?.stop();
  }
  return failures;
}
