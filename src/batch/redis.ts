/** What a sweep and its workers share: the connection, and the names of things in Redis. */

import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis, type RedisOptions } from 'ioredis';
import { causeOf, errorCode, InputError } from '../input-error.ts';

export const QUEUE_NAME = 'damasim';
export const inputKey = (inputId: string): string => `damasim:packed:${inputId}`;

/** The error that a worker gives when a run's job or inputs are gone from Redis. The sweep then puts them back. */
export const JOB_LOST = 'Redis has lost a part of this job';
/** What an abandoned sweep left in Redis stays this long for it to resume. */
export const KEEP_S = 7 * 86_400;

const CONNECT_MS = 4000;
const RETRY_MS = 500;

const NETWORK_CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the name of the host could not be looked up',
};

export interface Server {
  /** The host and port, for messages. It leaves out the user and the password. */
  readonly name: string;
  readonly options: RedisOptions;
}

/** No message repeats the URL, since it may hold a password. */
export function parseServer(text: string): Server {
  const fail = (cause: string): never => {
    throw new InputError({ source: '--queue', cause });
  };
  const form =
    'expected redis://host:port or rediss://user:password@host:port/database, with any odd characters percent-encoded';
  const url = URL.canParse(text) ? new URL(text) : fail(form);
  if (!/^rediss?:$/.test(url.protocol) || !url.hostname || !/^\/?\d*$/.test(url.pathname + url.search + url.hash))
    fail(form);
  const decode = (part: string): string | undefined => {
    try {
      return decodeURIComponent(part) || undefined;
    } catch {
      return fail(form);
    }
  };
  const port = Number(url.port || 6379);
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return {
    name: `${url.hostname}:${port}`,
    options: {
      host,
      port,
      username: decode(url.username),
      password: decode(url.password),
      db: Number(url.pathname.slice(1)),
      // Hosted services route by the server name (SNI), which may not be an address.
      tls: url.protocol === 'rediss:' ? { servername: isIP(host) ? undefined : host } : undefined,
    },
  };
}

export function redisError({ name, options }: Server, what: string, error: unknown): Error {
  const cause = NETWORK_CAUSES[errorCode(error) ?? ''] ?? causeOf(error);
  return new Error(`${what} Redis at ${name}: ${options.password ? cause.replaceAll(options.password, '***') : cause}`);
}

/** The first connection fails quickly. After it has succeeded, the client reconnects for as long as it is open. */
export async function connect(server: Server, options: RedisOptions): Promise<Redis> {
  let connected = false;
  const retryStrategy = (): number | null => (connected ? RETRY_MS : null);
  const redis = new Redis({ ...server.options, ...options, lazyConnect: true, disconnectTimeout: 0, retryStrategy });
  const errors: unknown[] = [];
  redis.on('error', (error) => connected || errors.push(error));
  const silence = sleep(CONNECT_MS, undefined, { ref: false }).then(() =>
    Promise.reject(new Error('it does not answer')),
  );
  await Promise.race([redis.connect().then(() => redis.ping()), silence]).catch((error) => errors.push(error));
  if (errors.length > 0) {
    redis.disconnect();
    throw redisError(server, 'cannot reach', errors[0]);
  }
  connected = true;
  return redis;
}

/** In a failover, the old master becomes a replica. A new connection may reach the new master under the same name. */
export const isDemoted = ({ message }: Error): boolean => /\b(READONLY|MASTERDOWN|UNBLOCKED)\b/.test(message);

/** Whether Redis itself refused, and not because it is starting, failing over or short of replicas. */
export function isPermanentRefusal(error: unknown): boolean {
  if (!(error instanceof Error) || error.name !== 'ReplyError') return false;
  return !isDemoted(error) && !/\b(LOADING|NOREPLICAS|TRYAGAIN|BUSY)\b/.test(error.message);
}

/** Warns if Redis may evict keys. The policy is read with INFO, since hosted services forbid CONFIG. */
export async function evictionWarnings(redis: Redis, { name }: Server): Promise<string[]> {
  const policy = /^maxmemory_policy:(\S+)/m.exec(await redis.info('memory').catch(() => ''))?.[1];
  if (policy === undefined || policy === 'noeviction') return [];
  return [
    `Redis at ${name} has the maxmemory-policy ${policy}, and so drops jobs and results when it is full. They are then run again; set noeviction to avoid that.`,
  ];
}

const QUEUE_KEYS = ['meta', 'id', 'marker', 'wait', 'active', 'stalled', 'completed', 'failed'];
const SET_EXPIRIES_SCRIPT = `
redis.call('HSET', KEYS[2], 'opts.maxLenEvents', 0)
redis.call('DEL', KEYS[1])
for index = 2, #KEYS do
  if ARGV[2] == 'renew' or redis.call('TTL', KEYS[index]) == -1 then redis.call('EXPIRE', KEYS[index], ARGV[1]) end
end`;

/**
 * BullMQ copies each result into a stream of events that nothing here reads, and gives no key an expiry. This empties
 * the stream, keeps it short, and gives an expiry to the queue's keys and these jobs. Only a sweep renews an expiry, so
 * that an idle worker keeps nothing alive.
 */
export async function setExpiries(redis: Redis, jobIds: readonly string[], expiry: 'renew' | 'keep'): Promise<void> {
  const keys = ['events', ...QUEUE_KEYS, ...jobIds].map((name) => `bull:${QUEUE_NAME}:${name}`);
  await redis.eval(SET_EXPIRIES_SCRIPT, keys.length, ...keys, KEEP_S, expiry);
}
