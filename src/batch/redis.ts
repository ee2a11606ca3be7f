/** What a sweep and its workers share: the connection, and the names of things in Redis. */

import { setTimeout as sleep } from 'node:timers/promises';
import { Redis, type RedisOptions } from 'ioredis';
import { causeOf, errorCode, InputError } from '../input-error.ts';

export const QUEUE_NAME = 'damasim';
export const inputKey = (print: string): string => `damasim:packed:${print}`;

const CONNECT_MS = 4000;
const RETRY_MS = 500;

const NETWORK_CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'nothing is listening there',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the name of the host could not be looked up',
};

export interface Server {
  /** With no user or password, for messages. */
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
  return {
    name: `${url.hostname}:${port}`,
    options: {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port,
      username: decode(url.username),
      password: decode(url.password),
      db: Number(url.pathname.slice(1)),
      tls: url.protocol === 'rediss:' ? {} : undefined,
    },
  };
}

export function redisError({ name, options }: Server, what: string, error: unknown): Error {
  const cause = NETWORK_CAUSES[errorCode(error) ?? ''] ?? causeOf(error);
  return new Error(`${what} Redis at ${name}: ${options.password ? cause.replaceAll(options.password, '***') : cause}`);
}

/** Fails quickly at first. Once connected, it reconnects for as long as it is open. */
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
