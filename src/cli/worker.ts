/** The `worker` command, which takes runs from a Redis queue. The sweep's end is src/batch/queue.ts. */

import { gzipSync } from 'node:zlib';
import { Worker } from 'bullmq';
import type { Redis } from 'ioredis';
import { plural } from '../../sim/kernel/format.ts';
import type { PackedInputs } from '../batch/input-store.ts';
import type { Job } from '../batch/job.ts';
import { sharedBytes } from '../batch/packing.ts';
import { productVersion } from '../batch/product.ts';
import {
  connect,
  evictionWarnings,
  inputKey,
  isDemoted,
  JOB_LOST,
  parseServer,
  QUEUE_NAME,
  redisError,
  setExpiries,
} from '../batch/redis.ts';
import { Threads } from '../batch/threads.ts';
import { causeOf } from '../input-error.ts';
import { printWarnings } from './output.ts';
import { readJobs } from './scenario-flags.ts';

interface WorkerFlags {
  readonly queue: string;
  readonly jobs?: string;
  readonly allowPlugins?: boolean;
}

/**
 * A dead worker's runs go back on the queue after about this long. Runs are on other threads, so a live worker can
 * always renew its locks.
 */
const LOCK_MS = 10_000;
const STALL_CHECK_MS = 2000;
/** A job that has lost its worker more often than this is failed, since it is probably what kills them. */
const MOST_STALLS = 3;
/** Tells ioredis to connect again and then repeat the command, so that a result is not lost to a failover. */
const RESEND = 2;

/** Keeps the last job's packed inputs, since the next one mostly needs the same. */
function inputFetcher(redis: Redis): (job: Job) => Promise<PackedInputs> {
  let kept: PackedInputs = new Map();
  return async ({ manifest }) => {
    const packedInputs = new Map<string, Uint8Array>();
    for (const inputId of Object.values(manifest)) {
      const known = kept.get(inputId);
      const bytes = known ?? (await redis.getBuffer(inputKey(inputId)));
      if (!bytes) throw new Error(JOB_LOST);
      packedInputs.set(inputId, known ?? sharedBytes(bytes.length).fill(bytes));
    }
    kept = packedInputs;
    return packedInputs;
  };
}

export async function worker(flags: WorkerFlags): Promise<void> {
  const server = parseServer(flags.queue);
  const count = readJobs(flags.jobs);
  const allowPlugins = flags.allowPlugins === true;
  const product = productVersion();
  let lastTrouble = '';
  const reportTrouble = (error: unknown): void => {
    const { message } = redisError(server, 'trouble with', error);
    if (message !== lastTrouble) console.error(`${message}; trying again`);
    lastTrouble = message;
  };
  const redis = await connect(server, {
    maxRetriesPerRequest: null,
    reconnectOnError(error) {
      if (!isDemoted(error)) return false;
      reportTrouble('it is read-only, as in a failover');
      return RESEND;
    },
  });
  printWarnings(await evictionWarnings(redis, server));
  const threads = new Threads(count);
  const fetchInputs = inputFetcher(redis);

  const run = async ({ data: job }: { data: Job }): Promise<string> => {
    // A job that was evicted as it waited comes with no data.
    if (Object.keys(job ?? {}).length === 0) throw new Error(JOB_LOST);
    if (job.product !== product)
      throw new Error(
        `the sweep is from damasim ${job.product} and the worker is ${product}; install the same on both`,
      );
    const finished = await threads.run({ job, packedInputs: await fetchInputs(job), baseDir: '.', allowPlugins });
    if ('failure' in finished) throw new Error(finished.failure);
    return gzipSync(finished.json, { level: 1 }).toString('base64');
  };
  const queueWorker = new Worker<Job, string>(QUEUE_NAME, run, {
    connection: redis,
    concurrency: count,
    lockDuration: LOCK_MS,
    stalledInterval: STALL_CHECK_MS,
    maxStalledCount: MOST_STALLS,
    skipVersionCheck: true,
  });
  queueWorker.on('error', reportTrouble);
  // Each step of a job can create keys in Redis. The worker gives them an expiry, since the sweep may have gone.
  const setExpiriesAfter = (job?: { id?: string }): void => {
    void setExpiries(redis, job?.id ? [job.id] : [], 'keep').catch(reportTrouble);
  };
  queueWorker.on('active', setExpiriesAfter).on('completed', setExpiriesAfter).on('failed', setExpiriesAfter);
  queueWorker.on('stalled', () => setExpiriesAfter()).on('drained', () => setExpiriesAfter());
  queueWorker.on('active', ({ id }) => console.error(`started ${id}`));
  queueWorker.on('completed', ({ id }) => console.error(`finished ${id}`));
  queueWorker.on('failed', (job, error) => console.error(`failed ${job?.id}: ${causeOf(error)}`));
  const plugins = allowPlugins ? 'runs plugin code from the queue' : 'refuses plugins';
  console.error(`damasim ${product} takes runs from ${server.name} on ${plural(count, 'thread')}, and ${plugins}.`);

  // The first signal lets the runs under way finish, and a second has its usual effect.
  await new Promise<void>((resolve) => {
    const stop = (): void => {
      process.off('SIGINT', stop).off('SIGTERM', stop);
      resolve();
    };
    process.on('SIGINT', stop).on('SIGTERM', stop);
  });
  console.error('Finishing the runs under way. Ctrl-C again leaves them to another worker.');
  await queueWorker.close(redis.status !== 'ready');
  await threads.close();
  redis.disconnect();
}
