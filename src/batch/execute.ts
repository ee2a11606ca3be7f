import { type Digest, digestOf } from './digest.ts';
import type { Runner } from './job.ts';
import type { Run } from './plan.ts';

interface Collector {
  /** If it rejects, no more runs start. */
  finished(run: Run, digest: Digest, json: Uint8Array): Promise<void>;
  failed(run: Run, failure: string): void;
}

/** Keeps the runner busy until every run has finished or failed, and closes it. */
export async function execute(runs: readonly Run[], runner: Runner, collector: Collector): Promise<void> {
  let next = 0;
  let stopped = false;
  const runInTurn = async (): Promise<void> => {
    while (next < runs.length && !stopped) {
      const run = runs[next++];
      const outcome = await runner.run(run.id, run.job);
      if (stopped) return;
      const digest = 'json' in outcome && digestOf(outcome.json, run.view);
      if (digest) await collector.finished(run, digest, outcome.json);
      else collector.failed(run, 'failure' in outcome ? outcome.failure : 'what came back is not a result');
      await runner.release?.(run.id);
    }
  };
  try {
    await Promise.all(Array.from({ length: Math.min(runner.concurrency, runs.length) }, runInTurn));
  } finally {
    stopped = true;
    await runner.close();
  }
}
