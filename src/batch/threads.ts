/** Runs jobs on a pool of threads. thread.ts is what each thread runs. */

import { extname } from 'node:path';
import { Piscina } from 'piscina';
import { causeOf } from '../input-error.ts';
import { type PackedInputs, pluginsOn } from './input-store.ts';
import type { Finished, Job, Runner } from './job.ts';
import type { Task } from './thread.ts';

/**
 * Node never unloads a module, and each run loads its plugins afresh. To bound the memory, threads are replaced once
 * each has loaded about this much.
 */
const LOADED_BYTES_PER_THREAD = 20e6;
const LEAST_MODULE_BYTES = 5e3;

const isIdle = (pool: Piscina<Task, Finished>): boolean =>
  pool.queueSize === 0 && pool.idleThreads === pool.threads.length;

export class Threads {
  private pool: Piscina<Task, Finished>;
  private loadedBytes = 0;
  private readonly retiring = new Set<Piscina<Task, Finished>>();
  private readonly count: number;

  constructor(count: number) {
    this.count = count;
    this.pool = this.createPool();
  }

  async run(task: Task): Promise<Finished> {
    if (this.loadedBytes > this.count * LOADED_BYTES_PER_THREAD) this.replacePool();
    for (const inputId of pluginsOn(task.job.manifest))
      this.loadedBytes += LEAST_MODULE_BYTES + (task.packedInputs.get(inputId)?.length ?? 0);
    const { pool } = this;
    const finished = await pool.run(task).catch((error) => ({ failure: `its thread stopped: ${causeOf(error)}` }));
    if (isIdle(pool) && this.retiring.delete(pool)) await pool.destroy();
    return finished;
  }

  async close(): Promise<void> {
    await Promise.all([this.pool, ...this.retiring].map((pool) => pool.destroy()));
  }

  private createPool(): Piscina<Task, Finished> {
    const filename = new URL(`./thread${extname(import.meta.url)}`, import.meta.url).href;
    const pool = new Piscina<Task, Finished>({ filename, minThreads: this.count, maxThreads: this.count });
    // A plugin's stray timer may bring down an idle thread, which the pool replaces.
    return pool.on('error', () => undefined);
  }

  private replacePool(): void {
    const { pool } = this;
    if (isIdle(pool)) void pool.destroy();
    else this.retiring.add(pool);
    this.pool = this.createPool();
    this.loadedBytes = 0;
  }
}

export function threadRunner(count: number, all: PackedInputs, baseDir: string): Runner {
  const threads = new Threads(count);
  const inputsOf = ({ manifest }: Job): PackedInputs =>
    new Map(Object.values(manifest).map((inputId) => [inputId, all.get(inputId) as Uint8Array]));
  return {
    // A thread has its next job waiting while the last one's result is saved.
    concurrency: 2 * count,
    run: (_, job) => threads.run({ job, packedInputs: inputsOf(job), baseDir, allowPlugins: true }),
    close: () => threads.close(),
  };
}
