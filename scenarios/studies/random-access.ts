/** The peaks and loss curves of DSA, CRDSA and IRSA, with exactly load × slots bursts in every block. */

import { sampleThroughput } from '../../protocols/dvb-rcs/random-access/peak.ts';
import { Scheme } from '../../protocols/dvb-rcs/random-access/scheme.ts';
import { createStreams } from '../../sim/kernel/random.ts';
import { finding, type Study } from './tools.ts';

const LOADS = [0.2, 0.4, 0.6, 0.7, 0.8];

/**
 * The expected figures are those of a separate Monte Carlo program, with at least 30,000 blocks for each loss. The throughput
 * has its `peak` at the load `at`, and `losses` has a figure for each of LOADS.
 */
const CASES = [
  {
    name: 'DSA, 100 slots',
    keys: { blockSlots: 100, replicas: 2, cancellation: false },
    peak: 0.31,
    at: 0.6,
    losses: [0.1, 0.296, 0.485, 0.565, 0.635],
  },
  {
    name: 'CRDSA, 2 copies, 100 slots, 10 rounds',
    keys: { blockSlots: 100, replicas: 2, iterations: 10 },
    peak: 0.53,
    at: 0.62,
    losses: [5.8e-3, 0.025, 0.125, 0.255, 0.405],
  },
  {
    name: 'CRDSA, 2 copies, 200 slots',
    keys: { blockSlots: 200, replicas: 2 },
    peak: 0.54,
    at: 0.64,
    losses: [3.1e-3, 0.015, 0.108, 0.253, 0.407],
  },
  {
    name: 'CRDSA, 3 copies, 100 slots',
    keys: { blockSlots: 100, replicas: 3 },
    peak: 0.68,
    at: 0.71,
    losses: [1.1e-4, 3.1e-4, 1.8e-3, 0.031, 0.317],
  },
  {
    name: 'CRDSA, 3 copies, 200 slots',
    keys: { blockSlots: 200, replicas: 3 },
    peak: 0.72,
    at: 0.75,
    losses: [3.5e-5, 7.2e-5, 1.3e-4, 3.9e-3, 0.261],
  },
  {
    name: 'IRSA, 200 slots, 20 rounds',
    keys: { blockSlots: 200, replicas: { 2: 0.5, 3: 0.28, 8: 0.22 }, iterations: 20 },
    peak: 0.77,
    at: 0.79,
    losses: [6e-4, 1.7e-3, 4.5e-3, 9.2e-3, 0.044],
  },
];

/** Bursts are lost two or more at a time, so this many losses put a figure within about 8%. */
const WANTED_LOSSES = 400;
const MOST_BLOCKS = 100_000;

export const randomAccess: Study = (small) => {
  const random = createStreams(1, 0)('random access');
  const points: { series: string; x: number; y: number }[] = [];
  const rows: Record<string, string>[] = [];
  const findings = CASES.map(({ name, keys, peak, at, losses }) => {
    const scheme = new Scheme({ carriers: 1, cancellation: true, iterations: undefined, ...keys });
    const throughputAt = (load: number, blocks: number): number =>
      sampleThroughput(scheme, Math.round(load * scheme.slots), blocks, random);
    const near = small ? [at] : [at - 0.03, at, at + 0.03];
    const ours = Math.max(...near.map((load) => throughputAt(load, small ? 300 : 2000)));
    const row: Record<string, string> = { 'loss: ours (expected)': name };
    LOADS.forEach((load, index) => {
      const blocks = Math.min(MOST_BLOCKS, Math.max(2000, WANTED_LOSSES / (losses[index] * load * scheme.slots)));
      const loss = 1 - throughputAt(load, small ? 10 : Math.round(blocks)) / load;
      row[`load ${load}`] = `${loss.toPrecision(2)} (${losses[index]})`;
      if (loss > 1e-9) points.push({ series: name, x: load, y: loss });
    });
    rows.push(row);
    // The expected peak is rounded to 0.01, and the small version has a standard error of up to 0.006.
    return finding(`Peak of ${name}`, String(peak), ours.toFixed(3), Math.abs(ours - peak) <= (small ? 0.02 : 0.01));
  });
  return {
    source: 'A separate Monte Carlo program for the schemes of Casini and others 2007 and Liva 2011',
    findings,
    tables: [rows],
    charts: [{ x: 'Load (bursts a slot)', y: 'Share of bursts lost', log: 'y', points }],
  };
};
