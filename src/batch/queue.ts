/**
 * The sweep's end of the queue. A job's id is its fingerprint, so a sweep that resumes finds its earlier jobs, and
 * queues none twice.
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { PackedInputs } from './input-store.ts';
import type { Finished, Job, Runner } from './job.ts';
import {
  connect,
  evictionWarnings,
  inputKey,
  isDemoted,
  isPermanentRefusal,
  JOB_LOST,
  KEEP_S,
  QUEUE_NAME,
  redisError,
  type Server,
  setExpiries,
} from './redis.ts';

const POLL_MS = 50;
const AUDIT_MS = 3000;
const OUTAGE_MS = 30_000;
/** A finished sweep's packed inputs stay this long if other jobs are queued, which may need them. */
const LINGER_S = 60;
const MOST_LOSSES = 10;
const MOST_QUEUED_JOBS = 2048;
const MOST_QUEUED_BYTES = 100e6;

interface PendingJob {
  readonly job: Job;
  readonly settle: (finished: Finished) => void;
  readonly abort: (error: Error) => void;
  queued: boolean;
  /** How often Redis has lost it. */
  losses: number;
}

/** Polls Redis for finished jobs. Events would be missed while the connection is down. */
class QueueRunner implements Runner {
  readonly concurrency: number;
  private open = true;
  private settledCount = 0;
  private auditedMs = -Infinity;
  /** Jobs whose results are saved, and which could not yet be removed. */
  private readonly toRemove = new Set<string>();
  private readonly pending = new Map<string, PendingJob>();
  private readonly queue: Queue<Job, string>;
  private readonly redis: Redis;
  private readonly packedInputs: PackedInputs;

  constructor(redis: Redis, packedInputs: PackedInputs, jobBytes: number) {
    this.redis = redis;
    this.packedInputs = packedInputs;
    this.concurrency = Math.min(MOST_QUEUED_JOBS, Math.ceil(MOST_QUEUED_BYTES / jobBytes));
    const keep = { age: KEEP_S };
    const defaultJobOptions = { removeOnComplete: keep, removeOnFail: keep };
    this.queue = new Queue<Job, string>(QUEUE_NAME, {
      connection: redis,
      defaultJobOptions,
      skipVersionCheck: true,
      skipMetasUpdate: true,
    });
    this.queue.on('error', () => undefined);
  }

  run(id: string, job: Job): Promise<Finished> {
    return new Promise((settle, abort) => this.pending.set(id, { job, settle, abort, queued: false, losses: 0 }));
  }

  async release(id: string): Promise<void> {
    await this.queue.remove(id).then(
      () => this.toRemove.delete(id),
      () => this.toRemove.add(id),
    );
  }

  async close(): Promise<void> {
    this.open = false;
    // Whatever is not removed here expires by itself.
    if (this.pending.size === 0) await this.clear().catch(() => undefined);
    this.redis.disconnect();
  }

  private async clear(): Promise<void> {
    const { redis, queue } = this;
    await Promise.all([...this.toRemove].map((id) => this.release(id)));
    const lingerS = (await queue.getJobCountByTypes('waiting', 'active')) > 0 ? LINGER_S : 0;
    await Promise.all([...this.packedInputs.keys()].map((inputId) => redis.expire(inputKey(inputId), lingerS)));
    await setExpiries(redis, [], 'keep');
  }

  async serve(server: Server, onIdle: () => void): Promise<void> {
    let heardMs = performance.now();
    for (let audits = 0; this.open; await sleep(POLL_MS)) {
      try {
        if (performance.now() - this.auditedMs > AUDIT_MS) {
          await this.audit();
          this.auditedMs = performance.now();
          if (++audits === 2 && this.settledCount === 0 && (await this.queue.getActiveCount()) === 0) onIdle();
        }
        await this.submit();
        await this.collect();
        heardMs = performance.now();
      } catch (error) {
        this.auditedMs = -Infinity;
        const refused = error instanceof Error && error.name === 'ReplyError';
        if (!isPermanentRefusal(error) && performance.now() - heardMs < OUTAGE_MS) continue;
        const fault = refused
          ? redisError(server, 'refused by', error)
          : redisError(server, 'lost', 'it no longer answers');
        for (const { abort } of this.pending.values()) abort(fault);
        return;
      }
    }
  }

  /** Queues again the jobs and inputs that Redis has lost, or that another sweep of the same runs has removed. */
  private async audit(): Promise<void> {
    const { redis, queue } = this;
    for (const [inputId, { buffer, byteOffset, length }] of this.packedInputs) {
      const key = inputKey(inputId);
      if (!(await redis.expire(key, KEEP_S)))
        await redis.set(key, Buffer.from(buffer, byteOffset, length), 'EX', KEEP_S);
    }
    await Promise.all([...this.toRemove].map((id) => this.release(id)));
    const queued = [...this.pending].filter(([, entry]) => entry.queued);
    await setExpiries(
      redis,
      queued.map(([id]) => id),
      'renew',
    );
    // Eviction takes one key at a time, so a job can outlive the list that it was in.
    const listed = new Set(await queue.getRanges(['waiting', 'active', 'completed', 'failed'], 0, -1));
    await Promise.all(
      queued.map(async ([id, entry]) => {
        if (!listed.has(id) || !(await redis.hexists(queue.toKey(id), 'data'))) await this.retry(id, entry);
      }),
    );
  }

  private async retry(id: string, entry: PendingJob): Promise<void> {
    // A job that a worker still holds cannot be removed, and is looked at again later.
    if (!(await this.queue.remove(id))) return;
    entry.queued = false;
    if (++entry.losses < MOST_LOSSES) return;
    const advice = 'give it more memory, and the maxmemory-policy noeviction';
    this.settle(id, entry, { failure: `Redis lost this run or its files ${MOST_LOSSES} times; ${advice}` });
  }

  private settle(id: string, entry: PendingJob, finished: Finished): void {
    this.pending.delete(id);
    this.settledCount++;
    entry.settle(finished);
  }

  private async submit(): Promise<void> {
    const fresh = [...this.pending].filter(([, { queued }]) => !queued);
    if (fresh.length === 0) return;
    // What failed for an earlier command is tried again, as it is on threads.
    const failed = new Set(await this.queue.getRanges(['failed'], 0, -1));
    await Promise.all(fresh.filter(([id]) => failed.has(id)).map(([id]) => this.queue.remove(id)));
    await this.queue.addBulk(fresh.map(([jobId, { job }]) => ({ name: 'run', data: job, opts: { jobId } })));
    for (const [, entry] of fresh) entry.queued = true;
    await setExpiries(
      this.redis,
      fresh.map(([id]) => id),
      'renew',
    );
  }

  private async collect(): Promise<void> {
    for (const id of await this.queue.getRanges(['completed', 'failed'], 0, -1)) {
      const entry = this.pending.get(id);
      const found = entry?.queued ? await this.queue.getJob(id) : undefined;
      if (!entry || !found?.finishedOn) continue;
      const { returnvalue, failedReason } = found;
      if (returnvalue) {
        this.settle(id, entry, { json: gunzipSync(Buffer.from(returnvalue, 'base64')) });
      } else if (failedReason === JOB_LOST) {
        // The audit puts the inputs back before the job is submitted again.
        this.auditedMs = -Infinity;
        await this.retry(id, entry);
      } else {
        this.settle(id, entry, { failure: failedReason });
      }
    }
  }
}

/** `onIdle` is called if no worker takes a job in the first seconds. */
export async function queueRunner(
  server: Server,
  packedInputs: PackedInputs,
  sample: Job,
  onIdle: () => void,
  warn: (warnings: readonly string[]) => void,
): Promise<Runner> {
  const redis = await connect(server, {
    maxRetriesPerRequest: 1,
    commandTimeout: OUTAGE_MS,
    reconnectOnError: isDemoted,
  });
  warn(await evictionWarnings(redis, server));
  const runner = new QueueRunner(redis, packedInputs, JSON.stringify(sample).length);
  void runner.serve(server, onIdle);
  return runner;
}
