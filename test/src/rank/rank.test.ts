import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rank } from '../../../src/cli/rank.ts';
import { loadScenario, simulate } from '../../../src/index.ts';
import {
  geometricMeanThroughput,
  leastThroughput,
  meanQueueDelay,
  missedDeadlines,
} from '../../../src/rank/figures.ts';
import { standingsOf } from '../../../src/rank/standings.ts';
import { BUILT_INS, DEFAULT_RIVALS, SUITE, scenarioFile } from '../../../src/rank/suite.ts';
import { damasim, expectWithin, folder, root } from '../../support/helpers.ts';
import { page } from '../../support/pages.ts';
import { shell } from '../../support/processes.ts';

const entriesOf = (valuesByName) =>
  Object.entries(valuesByName).map(([scheduler, values]) => ({
    scheduler,
    scores: values.map((value) => (typeof value === 'number' ? { value, cutShort: false } : value)),
  }));
const placesOf = (valuesByName, figure = meanQueueDelay) =>
  standingsOf(entriesOf(valuesByName), figure).map(({ scheduler, places }) => `${scheduler} ${places?.join('-')}`);

describe('the standings', () => {
  it('pair the runs, so that a small steady difference wins and a larger unsteady one ties', () => {
    // b - a is 9, 10, 11: 10 ± 4.303 / sqrt(3). c - a is -30, 20, 70: 20 ± 124.
    const values = { a: [100, 200, 300], b: [109, 210, 311], c: [70, 220, 370] };
    expect(placesOf(values)).toEqual(['a 1-2', 'b 2-3', 'c 1-3']);
    expect(placesOf(values, leastThroughput)).toEqual(['c 1-3', 'b 1-2', 'a 2-3']);
    const [{ difference }] = standingsOf(entriesOf(values), meanQueueDelay)[1].matches;
    expect(difference.mean).toBe(10);
    expectWithin(difference.ci95, 4.303 / Math.sqrt(3), 1e-3);
  });

  it('call a difference under 1% a tie, however steady', () => {
    expect(placesOf({ a: [1000, 1000], b: [1009, 1009], c: [1100, 1100] })).toEqual(['a 1-2', 'b 1-2', 'c 3-3']);
  });

  it('put a figure that is cut short or missing below every whole one, and give a failure no place', () => {
    const [cut, nothing] = [1, null].map((value) => ({ value, cutShort: value !== null }));
    const values = { failed: [1, undefined], starving: [1, cut], idle: [nothing, nothing], slow: [900, 950] };
    expect(placesOf(values)).toEqual(['slow 1-1', 'starving 2-3', 'idle 2-3', 'failed undefined']);
  });

  it('give each scheduler places that hold its position in the table', () => {
    const runs = fc.array(fc.nat(20), { minLength: 3, maxLength: 3 });
    fc.assert(
      fc.property(fc.array(runs, { minLength: 1, maxLength: 6 }), (values) => {
        for (const [index, { places }] of standingsOf(entriesOf({ ...values }), meanQueueDelay).entries())
          expect([places[0] <= index + 1, index + 1 <= places[1]]).toEqual([true, true]);
      }),
    );
  });
});

describe('the figures', () => {
  it('combine the flows as their names say', () => {
    const flow = (throughputBps, delayMs, packets, deadlineMissShare) => ({
      throughputBps,
      queueDelayMs: { mean: delayMs },
      packets: { offered: packets, delivered: packets },
      deadlineMissShare,
      deadlinePackets: { judged: packets, undecided: 0 },
    });
    const flows = [flow(100, 10, 30, 0), flow(400, 50, 10, 0.5)];
    const scores = [geometricMeanThroughput, leastThroughput, meanQueueDelay, missedDeadlines].map((figure) =>
      figure.score({ flows }),
    );
    // sqrt(100 x 400); the less; (300 + 500) / 40; and 5 of 40.
    expect(scores).toEqual([200, 100, 20, 0.125].map((value) => ({ value: expect.closeTo(value), cutShort: false })));
  });
});

describe('the suite', () => {
  const serving = (served) => () => ({
    allocate(frame) {
      for (const demand of frame.demands.filter(served)) frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
    },
  });

  it.each([
    ['overload', 'round-robin', 'earliest-deadline'],
    ['deadlines', 'earliest-deadline', 'max-weight'],
    ['fades', 'proportional-fair', 'round-robin'],
    ['tcp', 'round-robin', 'earliest-deadline'],
    ['idle', 'round-robin', 'max-weight'],
    ['mesh', 'deficit-round-robin', 'round-robin'],
  ])('on %s puts %s well ahead of %s, and rewards no starving', async (name, better, worse) => {
    const scenario = await loadScenario(scenarioFile(name));
    const figure = SUITE[name];
    const scoreOf = async (scheduler) => figure.score(await simulate(scenario, { scheduler }));
    const [good, bad] = [await scoreOf(better), await scoreOf(worse)];
    const lead = (other) => (figure.better === 'higher' ? good.value / other.value : other.value / good.value);
    expect([good.cutShort, bad.cutShort]).toEqual([false, false]);
    expect(lead(bad)).toBeGreaterThan(1.1);
    for (const served of [({ id }) => id > 0, () => false]) {
      const starved = await scoreOf(serving(served));
      expect(starved.cutShort || lead(starved) > 1.1).toBe(true);
    }
  });

  it('has a figure and a row in the docs for each file, and every rule among the built-ins takes part', () => {
    const names = Object.keys(SUITE);
    expect(readdirSync(join(root, 'scenarios/contest')).sort()).toEqual(names.map((name) => `${name}.yaml`).sort());
    expect(names.filter((name) => !page('docs/contest.md').includes(`| \`${name}\``))).toEqual([]);
    // The list opens with the solver's eight methods.
    expect(DEFAULT_RIVALS).toEqual(['coupled', ...BUILT_INS.slice(8)]);
  });
});

describe('rank', () => {
  const PLUGIN = `export default (_, { warn }) => ({
    name: 'picky',
    allocate(frame) {
      warn('it is new');
      if (frame.demands.some((demand) => demand.hops > 1)) throw new Error('no relays, please');
    },
  });`;

  it('reports a failure where it happens, goes on, and later runs only what is missing', { tags: 'long' }, () => {
    const dir = folder({ 'mine.js': PLUGIN });
    const args = 'rank --scheduler mine.js --against max-weight --scenario mesh --scenario idle'.split(' ');
    args.push('--replications', '2', '--jobs', '1', '--out', 'out');
    const first = damasim(dir, ...args);
    expect(first.status, first.stderr).toBe(1);
    expect(first.stdout).toMatch(/^ {2}max-weight +1 +1\n> picky +failed +2 !$/m);
    expect(first.stdout).toMatch(/^mesh +failed\nidle +loses +max-weight /m);
    expect(first.stderr.match(/^warning: .*/gm)).toEqual(['warning: scheduler "picky": it is new (First on idle.)']);
    expect(first.stderr).toMatch(/On mesh, in 2 of 2 runs: .*no relays, please\n.*mine\.js:5/);
    expect(shell(dir, /To repeat it: (.*)/.exec(first.stderr)[1]).stderr).toContain('no relays, please');

    const again = damasim(dir, ...args, '--json');
    expect(again.stderr).toContain('Resuming with 6 of 8 runs');
    expect(again.stdout).toBe(readFileSync(join(dir, 'out/ranking.json'), 'utf8'));
    const [mesh] = JSON.parse(again.stdout).scenarios;
    expect(mesh.standings).toMatchObject([{ places: [1, 1] }, { scheduler: 'picky', places: null, failedRuns: 2 }]);
    const least = readdirSync(join(dir, 'out/mesh/results')).map((name) => {
      const { flows } = JSON.parse(readFileSync(join(dir, 'out/mesh/results', name), 'utf8'));
      return Math.min(...flows.map((flow) => flow.throughputBps));
    });
    expectWithin(mesh.standings[0].value.mean, (least[0] + least[1]) / 2, 1e-12);
  });

  it.each([
    [{ scenario: ['fade'] }, /--scenario fade: .*did you mean "fades"/],
    [{ against: ['./mine.ts'] }, /--against .\/mine.ts: unknown built-in scheduler/],
    [{ replications: '1' }, /at least 2/],
    [{ set: ['scheduler.options.alpha=2'] }, /would change the built-ins too/],
    [{ scheduler: ['{ use: dual, label: coupled }'] }, /the built-in coupled is called "coupled" too/],
    [{ scheduler: ['./absent.ts'] }, /^--scheduler .\/absent.ts: .*no such file$/],
  ])('refuses %j before it runs', async (flags, message) => {
    await expect(rank({ replications: '2', ...flags })).rejects.toThrow(message);
  });

  it('replaces no ranking.json that it did not write', async () => {
    const out = folder();
    writeFileSync(join(out, 'ranking.json'), '[]');
    await expect(rank({ replications: '2', scenario: ['mesh'], out })).rejects.toThrow(/not a result of damasim/);
    expect(readdirSync(out)).toEqual(['ranking.json']);
  });
});
