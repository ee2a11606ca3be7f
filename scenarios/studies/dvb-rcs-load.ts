/**
 * The thesis's comparison of timeslot lengths on a DVB-RCS beam, one superframe at a time and with no queues. An area is the
 * terminals that use one coding rate, and "4 t4" is a timeslot of four ATM cells at the rate of area 4.
 */

import { fairShare } from 'damasim/decomposition';
import {
  type Chart,
  createDraws,
  type Draws,
  finding,
  jainIndex,
  mean,
  range,
  type Study,
  show,
  sum,
} from './tools.ts';

/** The coding rate of each area. */
const RATES = [1 / 2, 2 / 3, 3 / 4, 5 / 6, 7 / 8];
const CARRIERS = 111;
/** The unit of time is that of one uncoded cell. A carrier's usable 25.44 ms holds 48 of them. */
const CARRIER_TIME = 48;
/** The mean number of terminals in each area, in good weather and in bad. */
const GOOD = [5, 10, 10, 30, 45];
const BAD = [20, 20, 20, 20, 20];

/** Rounds down, but not a whole number that floating point has left slightly short. */
const whole = (value: number): number => Math.floor(value + 1e-9);
/** From the bits in a superframe of 26.5 ms. */
const mbps = (bits: number): number => bits / 26.5e3;

/** A timeslot of `cells` cells at the rate of one area. */
function timeslot(cells: number, area: number) {
  const length = cells / RATES[area];
  return {
    name: `${cells} t${area + 1}`,
    length,
    slots: whole(CARRIER_TIME / length),
    cells: RATES.map((rate) => whole(length * rate)),
  };
}
type Timeslot = ReturnType<typeof timeslot>;
const CANDIDATES = range(5)
  .flatMap((area) => range(5).map((cells) => timeslot(cells + 1, area)))
  .filter(({ length }) => length > 1.999 && length < 6.001);
const [T1, T4] = [timeslot(1, 0), timeslot(4, 3)];

interface Terminal {
  readonly area: number;
  readonly cells: number;
}

function drawTerminals({ whole: draw }: Draws, means: readonly number[], offeredCells: number): Terminal[] {
  const most = Math.round((2 * offeredCells) / sum(means));
  return means
    .flatMap((count, area) => range(draw(0, 2 * count)).map(() => ({ area, cells: draw(0, most) })))
    .filter(({ cells }) => cells > 0);
}

/** As in the thesis, shares are rounded down and a terminal may use several carriers at once. */
function allocate(terminals: readonly Terminal[], slot: Timeslot, opportunistic = false) {
  const max = terminals.map(({ area, cells }) => Math.ceil(cells / slot.cells[area]));
  const weight = terminals.map(({ area }) => (opportunistic ? slot.cells[area] : 1));
  const { x } = fairShare({
    weight,
    max,
    alpha: opportunistic ? 1e-3 : 1,
    limits: [{ capacity: CARRIERS * slot.slots }],
  });
  const carry = (slots: number, index: number): number =>
    Math.min(terminals[index].cells, slots * slot.cells[terminals[index].area]);
  const cells = x.map((slots, index) => carry(whole(slots), index));
  return {
    cells,
    worth: opportunistic ? sum(cells) : sum(x.map((slots, index) => Math.log(carry(slots, index)))),
    carriers: Math.ceil(sum(x.map(whole)) / slot.slots),
  };
}

function measure(terminals: readonly Terminal[]) {
  const best = (opportunistic: boolean) =>
    CANDIDATES.map((slot) => allocate(terminals, slot, opportunistic)).reduce((a, b) => (b.worth > a.worth ? b : a));
  const fair = best(false);
  const costs = terminals.map(({ area }) => 1 / RATES[area]);
  const freeForm = fairShare({
    weight: costs.map(() => 1),
    max: terminals.map(({ cells }) => cells),
    limits: [{ capacity: CARRIERS * CARRIER_TIME, costs }],
  }).x;
  const plans = {
    'best timeslot': fair.cells,
    '4 t4': allocate(terminals, T4).cells,
    t1: allocate(terminals, T1).cells,
    opportunistic: best(true).cells,
    'free-form frame': freeForm,
  };
  const each = (of: (cells: number[]) => number): Record<string, number> =>
    Object.fromEntries(Object.entries(plans).map(([name, cells]) => [name, of(cells)]));
  return {
    'Data rate (Mbit/s)': each((cells) => mbps(sum(cells) * 53 * 8)),
    Occupation: each((cells) => sum(cells.map((count, index) => count * costs[index])) / (CARRIERS * CARRIER_TIME)),
    'Fairness index': each((cells) => jainIndex(cells.map((count, index) => count / fair.cells[index]))),
    'Signalling (Mbit/s)': {
      'best timeslot': mbps(174 + 72 * fair.carriers),
      'free-form frame': mbps(174 + 72 * sum(freeForm)),
    } as Record<string, number>,
  };
}
type Metric = keyof ReturnType<typeof measure>;

export const dvbRcsLoad: Study = (small) => {
  const draws = createDraws('beam');
  const loads = small ? [2000, 4000, 6000] : range(12).map((step) => 500 * (step + 1));
  const runs = loads.map((cells) => range(small ? 30 : 300).map(() => measure(drawTerminals(draws, GOOD, cells))));
  const at = (metric: Metric, plan: string, load = loads.length - 1): number =>
    mean(runs[load].map((run) => run[metric][plan]));
  const rates = (means: number[]): number[] =>
    [T1, T4].flatMap((slot) =>
      [2000, 4000, 6000].map((cells) =>
        mean(
          range(small ? 600 : 3000).map(() =>
            mbps(sum(allocate(drawTerminals(draws, means, cells), slot).cells) * 53 * 8),
          ),
        ),
      ),
    );
  const rateFinding = (name: string, means: number[], recomputed: number[]) => {
    const ours = rates(means);
    const listed = (values: number[]): string => values.map((value) => value.toFixed(1)).join(' ');
    const close = ours.every((value, index) => Math.abs(value / recomputed[index] - 1) < (small ? 0.05 : 0.02));
    return finding(
      `Mbit/s at 2, 4 and 6 thousand cells with t1, then 4 t4, ${name} conditions`,
      `${listed(recomputed)} (recomputed)`,
      listed(ours),
      close,
    );
  };
  const worst = ({ slots, cells }: Timeslot): number =>
    Math.min(...RATES.map((rate, area) => (slots * cells[area]) / (rate * CARRIER_TIME)));
  const maxMin = CANDIDATES.reduce((a, b) => (worst(b) > worst(a) + 1e-9 ? b : a));
  const mostCells = CARRIERS * Math.max(...CANDIDATES.map(({ slots, cells }) => slots * cells[4]));
  const saved = at('Signalling (Mbit/s)', 'free-form frame') - at('Signalling (Mbit/s)', 'best timeslot');
  const lost = at('Data rate (Mbit/s)', 'free-form frame') - at('Data rate (Mbit/s)', 'best timeslot');
  const pair = (metric: Metric, a: string, b: string): [string, number] => [
    `${show(at(metric, a))} against ${show(at(metric, b))}`,
    at(metric, a) / at(metric, b),
  ];
  const [nearly, near] = pair('Data rate (Mbit/s)', '4 t4', 'best timeslot');
  const [fuller, full] = pair('Occupation', 'best timeslot', 't1');
  const [fairer, fair] = pair('Fairness index', 't1', 'opportunistic');
  const chart = (y: Metric): Chart => ({
    x: 'Offered cells a superframe',
    y,
    points: Object.keys(runs[0][0][y]).flatMap((series) =>
      loads.map((x, load) => ({ series, x, y: at(y, series, load) })),
    ),
  });
  return {
    source: 'Morell 2008, 4.5 and 4.6',
    findings: [
      finding('The most cells in a superframe', '4662', String(mostCells), mostCells === 4662),
      finding(
        'The max-min timeslot, and its worst occupation',
        '4 t4, 0.83',
        `${maxMin.name}, ${show(worst(maxMin))}`,
        maxMin.name === T4.name,
      ),
      rateFinding('good', GOOD, [31.1, 40.5, 41.7, 32.1, 54.7, 60.1]),
      rateFinding('bad', BAD, [31.6, 41.4, 41.9, 32, 50.4, 53.3]),
      finding('Mbit/s at full load, 4 t4 against the best timeslot', 'nearly the same', nearly, near > 0.97),
      finding('Occupation at full load, the best timeslot against t1', 'much higher', fuller, full > 1.2),
      finding('Fairness at full load, t1 against opportunistic', 'much higher', fairer, fair > 1.1),
      finding(
        'Mbit/s that a fixed frame saves in signalling, and loses in data',
        'about 12, and 8',
        `${show(saved)}, and ${show(lost)}`,
        Math.abs(saved - 12) < 2 && Math.abs(lost - 8) < 3,
      ),
    ],
    charts: (Object.keys(runs[0][0]) as Metric[]).map(chart),
  };
};
