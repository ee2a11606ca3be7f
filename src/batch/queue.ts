/** The sweep's end of the queue. A job's id is its fingerprint, so a sweep that resumes finds its jobs, and doubles none. */

import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { PackedInputs } from './input-store.ts';
import type { Finished, Job, Runner } from './job.ts';
import { connect, inputKey, QUEUE_NAME, redisError, type Server } from './redis.ts';

const POLL_MS = 50;
const AUDIT_MS = 3000;
const OUTAGE_MS = 30_000;
/** What an abandoned sweep left in Redis stays this long for it to resume; a finished one's packed inputs, only briefly. */
const KEEP_S = 7 * 86_400;
const LINGER_S = 60;
const MOST_LANES = 2048;
const MOST_QUEUED_BYTES = 100e6;

interface Awaited {
  readonly job: Job;
  readonly settle: (finished: Finished) => void;
  readonly abort: (error: Error) => void;
  queued: boolean;
}

/** It asks Redis what has finished, and so misses nothing over a lost connection. */
class QueueRunner implements Runner {
  readonly lanes: number;
  private open = true;
  private settledCount = 0;
  private readonly awaited = new Map<string, Awaited>();
  private readonly queue: Queue<Job, string>;
  private readonly redis: Redis;
  private readonly packedInputs: PackedInputs;

  constructor(redis: Redis, packedInputs: PackedInputs, jobBytes: number) {
    this.redis = redis;
    this.packedInputs = packedInputs;
    this.lanes = Math.min(MOST_LANES, Math.ceil(MOST_QUEUED_BYTES / jobBytes));
    const keep = { age: KEEP_S };
    const defaultJobOptions = { removeOnComplete: keep, removeOnFail: keep };
    this.queue = new Queue<Job, string>(QUEUE_NAME, { connection: redis, defaultJobOptions, skipVersionCheck: true });
    this.queue.on('error', () => undefined);
  }

  run(id: string, job: Job): Promise<Finished> {
    return new Promise((settle, abort) => this.awaited.set(id, { job, settle, abort, queued: false }));
  }

  async release(id: string): Promise<void> {
    // One that stays behind expires.
    await this.queue.remove(id).catch(() => undefined);
  }

  async close(): Promise<void> {
    this.open = false;
    if (this.awaited.size === 0)
      await Promise.allSettled(
        [...this.packedInputs.keys()].map((print) => this.redis.expire(inputKey(print), LINGER_S)),
      );
    this.redis.disconnect();
  }

  async serve(server: Server, onIdle: () => void): Promise<void> {
    let auditedMs = -Infinity;
    let heardMs = performance.now();
    for (let audits = 0; this.open; await sleep(POLL_MS)) {
      try {
        if (performance.now() - auditedMs > AUDIT_MS) {
          await this.audit();
          auditedMs = performance.now();
          if (++audits === 2 && this.settledCount === 0 && (await this.queue.getActiveCount()) === 0) onIdle();
        }
        await this.submit();
        await this.collect();
        heardMs = performance.now();
      } catch (error) {
        auditedMs = -Infinity;
        // Redis may be starting again. Any other answer of its own is final.
        const refused = error instanceof Error && error.name === 'ReplyError' && !error.message.startsWith('LOADING');
        if (!refused && performance.now() - heardMs < OUTAGE_MS) continue;
        const fault = refused
          ? redisError(server, 'refused by', error)
          : redisError(server, 'lost', 'it no longer answers');
        for (const { abort } of this.awaited.values()) abort(fault);
        return;
      }
    }
  }

  /** Puts back what Redis has lost, or another sweep of the same runs has taken away. */
  private async audit(): Promise<void> {
    const { redis, queue } = this;
    for (const [print, { buffer, byteOffset, length }] of this.packedInputs) {
      const key = inputKey(print);
      if (!(await redis.expire(key, KEEP_S)))
        await redis.set(key, Buffer.from(buffer, byteOffset, length), 'EX', KEEP_S);
    }
    await Promise.all(
      [...this.awaited].map(async ([id, entry]) => {
        entry.queued &&= (await redis.exists(queue.toKey(id))) === 1;
      }),
    );
  }

  private async submit(): Promise<void> {
    const fresh = [...this.awaited].filter(([, { queued }]) => !queued);
    if (fresh.length === 0) return;
    // What failed for an earlier command is tried again, as it is on threads.
    const failed = new Set(await this.queue.getRanges(['failed'], 0, -1));
    await Promise.all(fresh.filter(([id]) => failed.has(id)).map(([id]) => this.queue.remove(id)));
    await this.queue.addBulk(fresh.map(([jobId, { job }]) => ({ name: 'run', data: job, opts: { jobId } })));
    for (const [, entry] of fresh) entry.queued = true;
  }

  private async collect(): Promise<void> {
    for (const id of await this.queue.getRanges(['completed', 'failed'], 0, -1)) {
      const entry = this.awaited.get(id);
      const found = entry?.queued ? await this.queue.getJob(id) : undefined;
      if (!entry || !found?.finishedOn) continue;
      const { returnvalue, failedReason } = found;
      const finished = returnvalue
        ? { json: gunzipSync(Buffer.from(returnvalue, 'base64')) }
        : { failure: failedReason };
      this.awaited.delete(id);
      this.settledCount++;
      entry.settle(finished);
    }
  }
}

/** `onIdle` is called if no worker takes a job in the first seconds. */
export async function queueRunner(
  server: Server,
  packedInputs: PackedInputs,
  sample: Job,
  onIdle: () => void,
): Promise<Runner> {
  const redis = await connect(server, { maxRetriesPerRequest: 1, commandTimeout: OUTAGE_MS });
  const runner = new QueueRunner(redis, packedInputs, JSON.stringify(sample).length);
  void runner.serve(server, onIdle);
  return runner;
}
