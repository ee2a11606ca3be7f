/** Sets the `predictive` scheduler beside `coupled`, with and without free capacity, on traffic that it can and cannot predict. */

import { simulate } from 'damasim';
import { estimate } from '../../src/batch/interval.ts';
import { finding, mean, percent, range, type Study } from './tools.ts';

const paced = (type: string, bytes: number, intervalMs: number) => ({
  type,
  size: `${bytes} B`,
  interval: `${intervalMs} ms`,
});
const onOff = (bytes: number, intervalMs: number, onS: number, offS: number) => ({
  ...paced('on-off', bytes, intervalMs),
  meanOn: `${onS} s`,
  meanOff: `${offS} s`,
});
const beam = (carriers: number) => ({ protocol: 'dvb-rcs', carriers });

interface Case {
  readonly link: { readonly protocol: string };
  /** Each entry is a count of terminals, and their source. */
  readonly sources: readonly (readonly [number, { type: string; rate?: string }])[];
}

const MIXED: Case['sources'] = [
  [100, paced('cbr', 120, 900)],
  [100, onOff(80, 100, 2, 6)],
];
const STATIONS: Case['sources'] = [
  [10, paced('cbr', 200, 130)],
  [10, onOff(200, 20, 1, 1.5)],
];
const CASES: Readonly<Record<string, Case>> = {
  Mixed: { link: beam(3), sources: MIXED },
  Periodic: { link: beam(2), sources: [[200, paced('cbr', 100, 1000)]] },
  'Long bursts': { link: beam(3), sources: [[200, onOff(80, 100, 3, 9)]] },
  'Short bursts': { link: beam(3), sources: [[150, onOff(80, 50, 0.5, 3)]] },
  Talkspurts: { link: beam(4), sources: [[50, onOff(60, 20, 1, 1.5)]] },
  Poisson: { link: beam(2), sources: [[200, paced('poisson', 80, 1000)]] },
  'Few terminals': { link: beam(4), sources: [[12, { type: 'video', rate: '64 kbit/s' }]] },
  'Full link': { link: beam(2), sources: [[200, paced('poisson', 80, 270)]] },
  Cell: { link: { protocol: 'wimax-pmp' }, sources: STATIONS },
  Mesh: { link: { protocol: 'wimax-mesh' }, sources: STATIONS },
};

/** Each list has a figure for each replication. */
interface Trial {
  readonly delaysMs: number[];
  readonly throughputsBps: number[];
  readonly unusedShares: number[];
}

async function tryOut({ link, sources }: Case, scheduler: string, more: object, small: boolean): Promise<Trial> {
  const trial: Trial = { delaysMs: [], throughputsBps: [], unusedShares: [] };
  const satellite = link.protocol === 'dvb-rcs';
  const long = satellite && !small;
  for (const replication of range(small ? 1 : 5)) {
    const result = await simulate({
      seed: replication + 1,
      duration: long ? '60 s' : '20 s',
      warmup: long ? '20 s' : '10 s',
      scheduler,
      link: { ...link, ...more },
      terminals: sources.map(([count, traffic], index) => ({
        name: `group${index}`,
        count,
        flows: [{ class: satellite ? 'VBDC' : 'BE', traffic }],
      })),
    });
    trial.delaysMs.push(result.classes[0].queueDelayMs.mean ?? Number.NaN);
    trial.throughputsBps.push(result.classes[0].throughputBps);
    trial.unusedShares.push(result.link.unusedGrantShare ?? 0);
  }
  return trial;
}

function withInterval(values: readonly number[], digits: number): string {
  const ci95 = estimate(values)?.ci95;
  return `${mean(values).toFixed(digits)}${ci95 == null ? '' : ` ± ${ci95.toFixed(digits)}`}`;
}

async function compare(name: string, small: boolean) {
  const given = CASES[name];
  const plain = await tryOut(given, 'coupled', {}, small);
  const free =
    given.link.protocol === 'dvb-rcs' ? await tryOut(given, 'coupled', { freeCapacity: true }, small) : undefined;
  const ours = await tryOut(given, 'predictive', {}, small);
  const rival = free ?? plain;
  const ratios = ours.delaysMs.map((delayMs, index) => delayMs / rival.delaysMs[index]);
  const throughputRatio = mean(ours.throughputsBps) / mean(rival.throughputsBps);
  const row = {
    case: name,
    coupled: withInterval(plain.delaysMs, 0),
    'with freeCapacity': free ? withInterval(free.delaysMs, 0) : '',
    predictive: withInterval(ours.delaysMs, 0),
    ratio: withInterval(ratios, 2),
    throughput: percent(throughputRatio),
    'unused grants': [rival, ours].map(({ unusedShares }) => percent(mean(unusedShares))).join(', '),
  };
  return { name, row, ratio: mean(ratios), throughputRatio };
}

export const predictive: Study = async (small) => {
  const compared = [];
  for (const name of small ? ['Mixed'] : Object.keys(CASES)) compared.push(await compare(name, small));
  const [{ ratio, throughputRatio }] = compared;
  return {
    source: 'no paper',
    findings: [
      finding(
        'Queue delay of periodic and on-off sources, over that with free capacity',
        'at most 0.5 is the aim',
        ratio.toFixed(2),
        ratio <= 0.5 && Math.abs(throughputRatio - 1) < 0.01,
      ),
    ],
    tables: [compared.map(({ row }) => row)],
    charts: [],
  };
};
