/** What a sweep and its workers do to a Redis, and what they bear from it. */

import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer as createPlainServer } from 'node:net';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { Redis } from 'ioredis';
import { describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { parseServer } from '../../../src/batch/redis.ts';
import { dvb, folder } from '../../support/helpers.ts';
import {
  linesOf,
  listen,
  startDamasim,
  startRedis,
  startWorker,
  urlOf,
  WAIT,
  witness,
} from '../../support/processes.ts';

const WEEK_S = 7 * 86_400;
const flows = [{ class: 'VBDC', traffic: { type: 'trace', file: 't.csv', loop: true } }];
const FILES = { 's.json': dvb([{ count: 20, flows }], { duration: '1 s' }), 't.csv': '0,200\n0.1,300' };

function startSweep(url, dir = folder(FILES), scheduler = 'coupled') {
  return startDamasim(dir, 'compare', 's.json', '--scheduler', scheduler, '--replications', '3', '--queue', url);
}

function clientOf(url) {
  const redis = new Redis(url).on('error', () => {});
  onTestFinished(() => redis.disconnect());
  return redis;
}

const untilQueued = (redis) => vi.waitFor(async () => expect(await redis.llen('bull:damasim:wait')).toBe(3), WAIT);

async function expectToFinish(sweep) {
  const { status, stdout, stderr } = await sweep.ended;
  expect([status, stdout], stderr).toEqual([0, expect.stringMatching(/^VBDC .*\d/m)]);
}

async function keysThatStay(redis) {
  const keys = await redis.keys('*');
  const lives = await Promise.all(keys.map((key) => redis.ttl(key)));
  return keys.filter((_, at) => lives[at] === -1 || lives[at] > WEEK_S);
}

/** Passes a port on to Redis, as the address of a hosted one does. */
async function startFront(create, portOf) {
  const sockets = [];
  const front = create((client) => {
    const port = portOf(client);
    if (!port) return void client.destroy();
    const server = connect(port, '127.0.0.1');
    for (const socket of [client, server]) sockets.push(socket.on('error', () => {}));
    client.pipe(server).pipe(client);
  });
  await new Promise((resolve) => front.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    front.close();
    for (const socket of sockets) socket.destroy();
  });
  return front.address().port;
}

it('names the server to TLS, unless it is an address', () => {
  const names = ['cache.example', '127.0.0.1', '[::1]'].map((host) => parseServer(`rediss://${host}`).options.tls);
  expect(names).toEqual([{ servername: 'cache.example' }, {}, {}]);
});

describe.skipIf(!inject('redis-server'))('Redis', { tags: 'long' }, () => {
  it('holds only keys that expire after an abandoned sweep, and next to nothing after a finished one', async () => {
    const { url } = await startRedis();
    const redis = clientOf(url);
    const abandoned = startSweep(url);
    await untilQueued(redis);
    await vi.waitFor(async () => expect(await keysThatStay(redis)).toEqual([]), WAIT);
    abandoned.kill('SIGKILL');
    await abandoned.ended;
    await startWorker(url);
    await vi.waitFor(async () => expect(await redis.zcard('bull:damasim:completed')).toBe(3), WAIT);
    await vi.waitFor(async () => expect(await keysThatStay(redis)).toEqual([]), WAIT);

    await expectToFinish(startSweep(url));
    const left = await redis.keys('*');
    expect(left.filter((key) => !/^bull:damasim:(meta|id|marker|stalled(-check)?)$/.test(key))).toEqual([]);
    expect(await keysThatStay(redis)).toEqual([]);
  });

  it.skipIf(!inject('openssl'))('is reached through a front that needs the server name', async () => {
    const { port } = await startRedis();
    const dir = folder();
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert';
    const name = '-subj /CN=localhost -addext subjectAltName=DNS:localhost';
    spawnSync(inject('openssl'), `${request} ${name}`.split(' '), { cwd: dir });
    const [key, cert] = ['key', 'cert'].map((file) => readFileSync(join(dir, file)));
    const front = await startFront(
      (accept) => createServer({ key, cert }, accept),
      ({ servername }) => servername === 'localhost' && port,
    );
    vi.stubEnv('NODE_EXTRA_CA_CERTS', join(dir, 'cert'));
    onTestFinished(() => void vi.unstubAllEnvs());
    const url = urlOf(front).replace('redis:', 'rediss:').replace('127.0.0.1', 'localhost');
    const sweep = startSweep(url);
    await startWorker(url);
    await expectToFinish(sweep);
  });

  it('is warned of if it evicts, and gets back a lost file, job or list', async () => {
    const { url } = await startRedis(undefined, '--maxmemory-policy', 'allkeys-lru');
    const redis = clientOf(url);
    const sweep = startSweep(url);
    await untilQueued(redis);
    await redis.del('bull:damasim:wait');
    await untilQueued(redis);

    // The sweep is stopped, so that it is the worker which meets the losses.
    sweep.kill('SIGSTOP');
    const [id] = await redis.lrange('bull:damasim:wait', 0, 0);
    await redis.del(`bull:damasim:${id}`, ...(await redis.keys('damasim:packed:*')));
    const worker = await startWorker(url);
    await vi.waitFor(async () => expect(await redis.zcard('bull:damasim:failed')).toBe(3), WAIT);
    sweep.kill('SIGCONT');
    await expectToFinish(sweep);
    for (const { stderr } of [sweep, worker]) expect(stderr).toMatch(/warning: .* allkeys-lru.* set noeviction/);
  });

  it('may fail over in a run, which is neither lost nor run twice', async () => {
    const [old, next] = await Promise.all([startRedis(), startRedis()]);
    let master = old.port;
    const url = urlOf(await startFront(createPlainServer, () => master));
    const dir = folder({ ...FILES, hold: '' });
    writeFileSync(join(dir, 'p.js'), witness(dir, 0));
    const sweep = startSweep(url, dir, './p.js');
    const worker = await startWorker(url, '--allow-plugins');
    await vi.waitFor(() => expect(linesOf(join(dir, 'started.log'))).toHaveLength(1), WAIT);

    // The old master keeps its connections and refuses to write. It follows a server that never answers.
    const [from, to, silent] = [clientOf(old.url), clientOf(next.url), await listen()];
    onTestFinished(silent.close);
    await from.replicaof('127.0.0.1', silent.port);
    rmSync(join(dir, 'hold'));
    await vi.waitFor(() => expect(worker.stderr).toMatch(/read-only/), WAIT);
    // Long enough for the sweep to have tried to write, which it does every 3 s.
    await new Promise((resolve) => setTimeout(resolve, 3500));
    for (const key of await from.keys('*')) {
      const value = await from.dumpBuffer(key);
      if (value) await to.restore(key, Math.max(0, await from.pttl(key)), value);
    }
    master = next.port;
    await expectToFinish(sweep);
    expect(linesOf(join(dir, 'started.log'))).toHaveLength(3);
  });
});
