import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, inject, it, onTestFinished, vi } from 'vitest';
// The built code, since the thread that owns the Python processes cannot load TypeScript.
import { simulate, startRun } from '../../../src/index.ts';
import { cbr, damasim, dvb, folder, mesh, poisson, problemsOf, root, wimax } from '../../support/helpers.ts';
import { linesOf, startDamasim, startRedis, startWorker, WAIT } from '../../support/processes.ts';

const SHORT = { duration: '1 s', warmup: 0 };
const flows = (name) => [
  { name: 'a', class: name, deadline: '300 ms', traffic: poisson(300, 200) },
  { name: 'b', class: name, priority: 2.5, traffic: poisson(900, 300) },
];
const BEAM = dvb([{ count: 3, flows: flows('VBDC') }], { ...SHORT, duration: '2 s' });
const SERVE = 'def allocate(frame):\n    return [(d, d.wanted_slots) for d in frame.demands]\n';
/** Enters its process in `pids`, beside it. */
const SIGN_IN = `import os, subprocess, sys
def sign_in(pid):
    with open(os.path.join(os.path.dirname(__file__), 'pids'), 'a') as log: print(pid, file=log)
sign_in(os.getpid())
`;

/** A process that has died counts as gone, whether or not init has reaped it yet. */
function isRunning(pid) {
  try {
    return !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
const leftIn = (dir) => linesOf(join(dir, 'pids')).filter(isRunning);
const runIn = (dir, scheduler = 'mine.py') => simulate({ ...BEAM, scheduler }, { baseDir: dir });
const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);

describe.skipIf(!inject('python3'))('a Python scheduler', () => {
  // The python3 on the PATH may be a version manager's script, which is slower to start than Python itself.
  let interpreter;
  beforeEach(() => {
    interpreter ??= execFileSync('python3', ['-c', 'import sys; print(sys.executable)'], { encoding: 'utf8' }).trim();
    vi.stubEnv('DAMASIM_PYTHON', interpreter);
  });

  it.each([
    ['dvb-rcs', dvb([{ count: 3, maxRate: '400 kbit/s', flows: flows('RBDC') }], { duration: '4 s', oracle: true })],
    ['wimax-pmp', wimax([{ count: 4, flows: [...flows('rtPS'), { class: 'UGS', traffic: cbr(200, 20) }] }], SHORT)],
    [
      'wimax-mesh',
      mesh([{ flows: flows('BE') }, { parent: 't0', flows: flows('BE') }], { ...SHORT, link: { priceRounds: 2 } }),
    ],
  ])('gives the result of its JavaScript twin on %s', async (_, scenario) => {
    const [inPython, inJavaScript] = await Promise.all(
      ['py', 'mjs'].map(async (extension) => {
        const scheduler = { use: `./twin.${extension}`, options: { horizon: '400 ms' } };
        const result = await simulate({ ...scenario, scheduler }, { baseDir: join(root, 'test/python') });
        return JSON.stringify(result).replace(`twin.${extension}`, 'twin');
      }),
    );
    expect(JSON.parse(inPython)).toEqual(JSON.parse(inJavaScript));
    expect(inPython).toBe(inJavaScript);
    expect(JSON.parse(inPython).classes[0].packets.delivered).toBeGreaterThan(0);
  });

  it('may return a dict, or yield its grants and see what each has left', async () => {
    const dir = folder({
      'mine.py': `def allocate(frame):
    if frame.index % 2:
        return {d: float(d.wanted_slots) for d in frame.demands}
    return one_by_one(frame)
def one_by_one(frame):
    for d in frame.demands:
        before = frame.free_slots + d.granted_slots
        yield d, d.wanted_slots
        assert frame.free_slots + d.granted_slots == before
`,
    });
    const scheduler = () => ({ allocate: (frame) => frame.demands.map((d) => frame.grant(d, d.wantedSlots)) });
    expect((await runIn(dir)).flows).toEqual((await simulate(BEAM, { scheduler })).flows);
  });

  it('an exception gives the frame and its own traceback, and finish() is still called', async () => {
    const dir = folder({
      'mine.py': `${SIGN_IN}import helper
def allocate(frame):
    helper.divide(frame.index - 30)
def finish():
    open(os.path.join(os.path.dirname(__file__), 'finished'), 'w').write('yes')`,
      'helper.py': 'def divide(by):\n    return 1 // by\n',
    });
    const error = await failureOf(runIn(dir));
    expect(error).toMatchObject({ name: 'SchedulerError', scheduler: 'mine', frame: 30 });
    expect(error.message).toMatch(/failed in frame 30: ZeroDivisionError.*\nTraceback/);
    expect(error.message).toContain(`File "${join(dir, 'helper.py')}", line 2, in divide\n    return 1 // by`);
    expect(error.message).not.toContain('scheduler_host');
    expect([linesOf(join(dir, 'finished')), leftIn(dir)]).toEqual([['yes'], []]);
  });

  it.each([
    ['return [(frame.flows[0], 1.5)]', /whole number of slots, 0 or more; t0.*\/a was given 1.5/],
    ['return [(0, 1)]', /one of frame.demands or frame.flows, not to 0/],
    ['return [3]', /returns \(demand, slots\)/],
    ['os._exit(7)', /frame \d+: Python .* exited with code 7/],
    ['sign_in(subprocess.Popen(["sleep", "600"]).pid); os.kill(os.getpid(), 9)', /was killed by SIGKILL/],
  ])('fails cleanly on %s', { tags: 'long' }, async (line, words) => {
    const dir = folder({ 'mine.py': `${SIGN_IN}def allocate(frame):\n    ${line}\n` });
    expect((await failureOf(runIn(dir))).message).toMatch(words);
    await vi.waitFor(() => expect(leftIn(dir)).toEqual([]), WAIT);
  });

  it('leaves no process after a failed start, or a run that is given up', async () => {
    const dir = folder({ 'mine.py': `${SIGN_IN}${SERVE}def start(options):\n    assert not options` });
    const error = await failureOf(runIn(dir, { use: 'mine.py', options: { fail: true } }));
    expect([error.message, leftIn(dir)]).toEqual([expect.stringContaining('failed to start: AssertionError'), []]);
    const run = await startRun({ ...BEAM, scheduler: 'mine.py' }, { baseDir: dir });
    expect(leftIn(dir)).toHaveLength(1);
    run.stop();
    expect(leftIn(dir)).toEqual([]);
  });

  it('a file that cannot be loaded is bad input', async () => {
    const dir = folder({ 'broken.py': 'x = 1\ndef allocate(frame)\n', 'empty.py': '', 'mine.py': SERVE });
    const causeOf = async (promise) => (await problemsOf(promise))[0].cause;
    expect(await causeOf(runIn(dir, 'broken.py'))).toMatch(/SyntaxError.*broken.py", line 2/s);
    expect(await causeOf(runIn(dir, 'empty.py'))).toMatch(/must define a function allocate/);
    expect(await causeOf(runIn(dir, 'absent.py'))).toMatch(/no such file/);
    const source = dvb([{ flows: [{ class: 'VBDC', traffic: { type: 'mine.py' } }] }]);
    expect(await causeOf(simulate(source, { baseDir: dir }))).toMatch(/only a scheduler can be written in Python/);
    vi.stubEnv('DAMASIM_PYTHON', join(dir, 'no-python'));
    expect(await causeOf(runIn(dir))).toMatch(/cannot start .*no-python: no such file. DAMASIM_PYTHON/);
  });

  it('DAMASIM_PYTHON may name a virtual environment', async () => {
    const dir = folder({ 'mine.py': `import os\nassert os.environ['CHOSEN']\n${SERVE}`, 'venv/bin/x': '' });
    writeFileSync(join(dir, 'venv/bin/python'), '#!/bin/sh\nCHOSEN=1 exec python3 "$@"', { mode: 0o755 });
    vi.stubEnv('DAMASIM_PYTHON', join(dir, 'venv'));
    expect((await runIn(dir)).scheduler.name).toBe('mine');
  });

  it('what it prints, in any way, goes to standard error', () => {
    const prints = `import os\n${SERVE}def finish():\n    print('one'); os.write(1, b'two'); os.system('echo three')`;
    const dir = folder({ 's.json': BEAM, 'mine.py': `print('zero')\n${prints}` });
    const { stdout, stderr } = damasim(dir, 'run', 's.json', '--scheduler', 'mine.py', '--json');
    expect(JSON.parse(stdout).scheduler.name).toBe('mine');
    expect(stderr).toMatch(/^zero\none\ntwothree\n/);
  });

  it.each([
    ['compare', 'SIGINT', 'while True: pass'],
    // This loop is in C, and lets no other thread of Python's run.
    ['run', 'SIGINT', 'sum(range(10**15))'],
  ])(
    'in an endless loop, it ends when %s is sent %s, and so does what it started',
    { tags: 'long' },
    async (command, signal, line) => {
      const loop = `def allocate(frame):\n    sign_in(subprocess.Popen(["sleep", "600"]).pid)\n    ${line}`;
      const dir = folder({ 's.json': BEAM, 'mine.py': SIGN_IN + loop });
      const flags = command === 'run' ? [] : ['--jobs', '1'];
      const started = startDamasim(dir, command, 's.json', '--scheduler', 'mine.py', ...flags);
      // The check of the file, the run, and its child.
      await vi.waitFor(() => expect(linesOf(join(dir, 'pids'))).toHaveLength(3), WAIT);
      // If this test fails, the loop must not run on.
      const pids = leftIn(dir);
      onTestFinished(() => pids.filter(isRunning).map((pid) => process.kill(Number(pid), 'SIGKILL')));
      started.kill(signal);
      expect((await started.ended).stderr).not.toContain('Traceback');
      await vi.waitFor(() => expect(leftIn(dir)).toEqual([]), WAIT);
    },
  );

  describe('in a comparison', () => {
    // The import inside a function, and the relative one, must be found without running them.
    const FILES = {
      's.json': BEAM,
      'mine.py': 'def allocate(frame):\n    from parts import order\n    return order.grants(frame)',
      'parts/__init__.py': '',
      'parts/order.py': 'from .most import MOST\ndef grants(frame): return [(d, MOST) for d in frame.demands]',
      'parts/most.py': 'MOST = 2',
    };
    const ARGS = ['compare', 's.json', '--scheduler', 'mine.py', '--replications', '2', '--json'];

    it('it is resumed until a module that it imports is edited', { tags: 'long' }, () => {
      const dir = folder(FILES);
      const compare = () => damasim(dir, ...ARGS, '--jobs', '1', '--out', 'out');
      const first = compare();
      expect(first.status, first.stderr).toBe(0);
      expect(compare().stderr).toContain('Resuming with 2 of 2');
      writeFileSync(join(dir, 'parts/most.py'), 'MOST = 1');
      const edited = compare();
      expect([edited.status, edited.stderr.includes('Resuming'), edited.stdout === first.stdout]).toEqual([
        0,
        false,
        false,
      ]);
    });

    it.skipIf(!inject('redis-server'))(
      'it travels to a worker, which needs --allow-plugins',
      { tags: 'long' },
      async () => {
        const dir = folder(FILES);
        const { url } = await startRedis();
        const refusing = await startWorker(url);
        expect((await startDamasim(dir, ...ARGS, '--queue', url).ended).stderr).toContain('--allow-plugins');
        refusing.kill('SIGTERM');
        await refusing.ended;
        await startWorker(url, '--allow-plugins');
        const queued = await startDamasim(dir, ...ARGS, '--queue', url).ended;
        expect([queued.status, queued.stdout], queued.stderr).toEqual([0, damasim(dir, ...ARGS, '--jobs', '1').stdout]);
      },
    );
  });
});
