/** Chooses RBDC's default window and timeout, by weighing delay against unused grants over four kinds of source. */

import { simulate } from 'damasim';
import { type Chart, finding, mean, percent, type Study } from './tools.ts';

const SUPERFRAME_MS = 26.5;
/** RBDC asks for a tenth more than arrives, so it leaves up to about this share unused by design. */
const MOST_UNUSED_SHARE = 0.1;

/** Each fills most of four carriers, so that a grant wasted on one terminal is lost to another. */
const SOURCES = {
  cbr: { count: 20, traffic: { type: 'cbr', size: '200 B', interval: '20 ms' } },
  Poisson: { count: 16, traffic: { type: 'poisson', size: '1000 B', rate: '128 kbit/s' } },
  video: { count: 16, traffic: { type: 'video', rate: '128 kbit/s' } },
  TCP: { count: 24, traffic: { type: 'tcp', size: '50 kB', variation: 1, pause: '2 s' } },
};
const NAMES = Object.keys(SOURCES);

interface Candidate {
  readonly name: string;
  readonly link: Readonly<Record<string, string | number>>;
}

/** The figures are by source. TCP's delay is that of a whole transfer, and the others' is a packet's time in the queue. */
interface Trial extends Candidate {
  readonly delaysMs: readonly number[];
  readonly unusedShares: readonly number[];
}

async function tryOut(candidate: Candidate, flowClass: string, small: boolean): Promise<Trial> {
  const delaysMs = [];
  const unusedShares = [];
  for (const { count, traffic } of Object.values(SOURCES)) {
    const { classes, link } = await simulate({
      duration: small ? '30 s' : '310 s',
      warmup: '10 s',
      link: { protocol: 'dvb-rcs', carriers: 4, ...candidate.link },
      terminals: [{ name: 'rcst', count, mode: 'qpsk-5/6', flows: [{ class: flowClass, traffic }] }],
    });
    delaysMs.push((classes[0].completionMs ?? classes[0].queueDelayMs).mean ?? Number.NaN);
    unusedShares.push(link.unusedGrantShare ?? 0);
  }
  return { ...candidate, delaysMs, unusedShares };
}

/** The geometric mean over the sources of one trial's delay over another's. */
const relativeDelay = (trial: Trial, base: Trial): number =>
  Math.exp(mean(trial.delaysMs.map((delayMs, source) => Math.log(delayMs / base.delaysMs[source]))));

const quickest = (trials: readonly Trial[]): Trial =>
  trials.reduce((best, trial) => (relativeDelay(trial, best) < 1 ? trial : best));

function tableOf(trials: readonly Trial[], base: Trial): Record<string, string>[] {
  return trials.map((trial) => ({
    setting: trial.name,
    ...Object.fromEntries(
      NAMES.map((name, at) => [name, `${trial.delaysMs[at].toFixed(0)} ms, ${percent(trial.unusedShares[at])}`]),
    ),
    'relative delay': relativeDelay(trial, base).toFixed(3),
  }));
}

function chartOf(trials: readonly Trial[], base: Trial): Chart {
  return {
    x: 'Unused grants (%), as the window grows',
    y: "Delay over VBDC's",
    log: 'y',
    points: NAMES.flatMap((series, at) =>
      trials.map((trial) => ({ series, x: 100 * trial.unusedShares[at], y: trial.delaysMs[at] / base.delaysMs[at] })),
    ),
  };
}

export const rbdcDefaults: Study = async (small) => {
  const tryAll = async (candidates: readonly Candidate[]): Promise<Trial[]> => {
    const trials = [];
    for (const candidate of candidates) trials.push(await tryOut(candidate, 'RBDC', small));
    return trials;
  };
  const vbdc = await tryOut({ name: 'VBDC', link: {} }, 'VBDC', small);
  const windows = await tryAll(
    (small ? [1, 10, 40] : [1, 2, 4, 10, 20, 40]).map((rbdcWindow) => ({
      name: `window of ${rbdcWindow * SUPERFRAME_MS} ms`,
      link: { rbdcWindow },
    })),
  );
  const predictors = await tryAll(
    (small ? [] : [1, 10]).map((rbdcWindow) => ({
      name: `rls, window of ${rbdcWindow * SUPERFRAME_MS} ms`,
      link: { rbdcWindow, rbdcPredictor: 'rls' },
    })),
  );
  // The timeout matters only when requests are lost, and most when they are far apart.
  const timeouts = await tryAll(
    (small ? [1, 3] : [1, 2, 3, 5]).map((periods) => ({
      name: `timeout of ${periods} × 530 ms`,
      link: { requestPeriod: '530 ms', signallingLoss: 0.05, rbdcTimeout: `${periods * 530} ms` },
    })),
  );

  const window = quickest(
    [...windows, ...predictors].filter(({ unusedShares }) => Math.max(...unusedShares) <= MOST_UNUSED_SHARE),
  );
  const timeout = timeouts.find((trial) => relativeDelay(trial, quickest(timeouts)) <= 1.02) ?? timeouts[0];
  return {
    source: 'the defaults of SNS3 and OpenSAND',
    tables: [tableOf([vbdc, ...windows, ...predictors], vbdc), tableOf(timeouts, timeouts[0])],
    findings: [
      finding(
        "The quickest estimator that leaves at most 10% of any source's grants unused",
        'a window of 100 ms to 1 s',
        window.name,
        window.link.rbdcWindow === 10 && window.link.rbdcPredictor === undefined,
      ),
      finding(
        'The shortest timeout within 2% of the least delay, with 5% of the signalling lost',
        '1 to 5 request periods',
        timeout.name,
        timeout.link.rbdcTimeout === '1590 ms',
      ),
    ],
    charts: [chartOf(windows, vbdc)],
  };
};
