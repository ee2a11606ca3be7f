import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { damasim, dvb, folder, poisson } from '../../support/helpers.ts';
import {
  contents,
  linesOf,
  listen,
  startDamasim,
  startRedis,
  startWorker,
  urlOf,
  WAIT,
  witness,
} from '../../support/processes.ts';

const traced = (file) => ({ class: 'VBDC', traffic: { type: 'trace', file, loop: true, offset: 'random' } });
const channel = { snr: '12 dB', attenuation: { file: 'data/fade.csv' } };
const FILES = {
  's.json': dvb([{ count: 2, channel, flows: [traced('data/t.csv'), { class: 'RBDC', traffic: poisson(500, 64) }] }], {
    duration: '3 s',
  }),
  'data/t.csv': '0,200\n0.1,3000\n0.2,700',
  'data/fade.csv': '0,0\n3,6',
};

function openQueue(url) {
  const connection = new Redis(url).on('error', () => {});
  onTestFinished(() => connection.disconnect());
  return new Queue('damasim', { connection }).on('error', () => {});
}

describe('a Redis that cannot be used', () => {
  it.each(['closed', 'silent'])(
    'is a clear error, with no password in it, if its port is %s',
    { tags: 'long' },
    async (kind) => {
      const { port, close } = await listen();
      if (kind === 'closed') close();
      else onTestFinished(close);
      const dir = folder(FILES);
      const commands = [['worker'], ['compare', 's.json']].map((args) =>
        startDamasim(dir, ...args, '--queue', urlOf(port)),
      );
      for (const { status, stderr } of await Promise.all(commands.map(({ ended }) => ended))) {
        const cause = kind === 'closed' ? 'nothing is listening there' : 'it does not answer';
        expect([status, stderr]).toEqual([1, `damasim: cannot reach Redis at 127.0.0.1:${port}: ${cause}\n`]);
      }
    },
  );

  it.each([
    '--queue=http://:sesame@127.0.0.1:1',
    '--queue=redis://me:1/sesame@127.0.0.1:1',
    '--queue=redis://:sesame%@127.0.0.1:1',
    '--queu=redis://:sesame@127.0.0.1:1',
  ])('is bad input, with no password in it, as %s', { tags: 'long' }, (flag) => {
    const { status, stderr } = damasim(folder(FILES), 'compare', 's.json', flag);
    expect(status).toBe(2);
    expect(stderr).not.toContain('sesame');
  });
});

describe.skipIf(!inject('redis-server'))('a queue', { tags: 'long' }, () => {
  const SWEEP = ['compare', 's.json', '--scheduler', 'coupled', '--scheduler', './p.js', '--replications', '4'];

  it('gives the files of a local sweep, from workers with none of its files, though one is killed in a run', async () => {
    const { url } = await startRedis();
    const notes = folder({ hold: '' });
    const plugin = `import pkg from 'pkg'; import { createSlotRounder } from 'damasim'; pkg.check(createSlotRounder); ${witness(notes, 1)}`;
    const files = { ...FILES, 'p.js': plugin, 'node_modules/pkg/index.js': 'exports.check = (make) => make();' };
    const dir = folder(files);
    const sweep = startDamasim(dir, ...SWEEP, '--queue', url, '--out', 'out');
    await vi.waitFor(() => expect(sweep.stderr).toMatch(/Waiting for a worker/), WAIT);
    for (const file of Object.keys(files)) rmSync(join(dir, file));

    const doomed = await startWorker(url, '--allow-plugins');
    await vi.waitFor(() => expect(linesOf(join(notes, 'started.log'))).toHaveLength(2), WAIT);
    const survivor = await startWorker(url, '--allow-plugins');
    doomed.kill('SIGKILL');
    await doomed.ended;
    rmSync(join(notes, 'hold'));
    const { status, stdout, stderr } = await sweep.ended;
    expect(status, stderr).toBe(0);

    // Four runs of the plugin, and the one that was cut short once more.
    const started = linesOf(join(notes, 'started.log'));
    expect([started.length, new Set(started).size]).toEqual([5, 4]);
    survivor.kill('SIGTERM');
    expect((await survivor.ended).status).toBe(0);
    const finished = (doomed.stderr + survivor.stderr).match(/^finished .*/gm);
    expect([finished.length, new Set(finished).size]).toEqual([8, 8]);
    expect(await openQueue(url).getJobCountByTypes('completed', 'failed', 'waiting', 'active')).toBe(0);

    const local = folder(files);
    expect(damasim(local, ...SWEEP, '--out', 'out').stdout).toBe(stdout);
    expect(contents(join(dir, 'out'))).toEqual(contents(join(local, 'out')));
  });

  it('keeps what workers finish while the sweep is down, and outlives a Redis that forgets all', async () => {
    const { url, port, server } = await startRedis();
    const dir = folder(FILES);
    writeFileSync(join(dir, 'p.js'), witness(dir));
    const queue = openQueue(url);
    const first = startDamasim(dir, ...SWEEP, '--queue', url, '--out', 'out');
    await vi.waitFor(async () => expect(await queue.getWaitingCount()).toBe(8), WAIT);
    server.kill('SIGKILL');
    await server.ended;
    await startRedis(port);
    await vi.waitFor(async () => expect(await queue.getWaitingCount()).toBe(8), WAIT);
    first.kill('SIGKILL');
    await first.ended;

    await startWorker(url, '--allow-plugins');
    await vi.waitFor(async () => expect(await queue.getCompletedCount()).toBe(8), WAIT);
    expect((await startDamasim(dir, ...SWEEP, '--queue', url, '--out', 'out').ended).status).toBe(0);
    expect(linesOf(join(dir, 'started.log'))).toHaveLength(4);
  });

  it('has a worker refuse plugins, local files and other versions, and go on', async () => {
    const { url, port } = await startRedis();
    const dir = folder(FILES);
    const loaded = join(dir, 'loaded.log');
    const plugin = join(dir, 'p.js');
    writeFileSync(
      plugin,
      `import fs from 'node:fs'; fs.appendFileSync(${JSON.stringify(loaded)}, process.argv[2] + '\\n'); ${witness(dir)}`,
    );
    const careful = await startWorker(url);
    const { status, stdout, stderr } = await startDamasim(dir, ...SWEEP, '--queue', url).ended;
    expect([status, stderr]).toEqual([1, expect.stringMatching(/4 of 8 runs failed.*start it with --allow-plugins/s)]);
    expect(stdout).toMatch(/^VBDC +coupled +\d/m);
    careful.kill('SIGINT');
    await careful.ended;

    const trusting = await startWorker(url, '--allow-plugins');
    const product = /damasim (\S+)/.exec(trusting.stderr)[1];
    const queue = openQueue(url);
    const plain = dvb([{ flows: [{ class: 'VBDC', traffic: poisson(500, 64) }] }]);
    for (const [job, cause] of [
      [{ product: '0.0.1', scenario: plain }, /from damasim 0.0.1 and the worker is/],
      [{ product, scenario: dvb([{ flows: [traced(join(dir, 'data/t.csv'))] }]) }, /does not carry this file/],
      [{ product, scenario: { ...plain, scheduler: plugin } }, /does not carry this file/],
      [{ product, scenario: { ...plain, link: { protocol: plugin } } }, /does not carry this file/],
    ]) {
      const { id } = await queue.add('run', { manifest: {}, ...job });
      await vi.waitFor(async () => expect((await queue.getJob(id)).failedReason).toMatch(cause), WAIT);
    }
    expect(linesOf(loaded)).toEqual(['compare']);
    expect(linesOf(join(dir, 'started.log'))).toEqual([]);

    const wrong = await startDamasim(dir, 'worker', '--queue', urlOf(port, 'guess-me')).ended;
    expect([wrong.status, wrong.stderr]).toEqual([1, expect.stringMatching(/cannot reach Redis.*WRONGPASS/)]);
    expect(wrong.stderr + trusting.stderr).not.toMatch(/guess-me|sesame/);
  });
});
