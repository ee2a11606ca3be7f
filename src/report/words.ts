/** Keys and fields in plain words, for the axes and legends of plots. */

import { type Axis, showValue } from '../batch/axis.ts';

/** The keys that need more than a split into words. */
const WORDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    carriers: 'number of carriers',
    frame: 'frame length',
    superframe: 'superframe length',
    timeslot: 'timeslot length',
    propagation: 'propagation delay',
    size: 'packet size',
    warmup: 'warm-up',
    min: 'minimum',
    max: 'maximum',
  }),
);
const INITIALS = /\b(cra|rbdc|vbdc|snr|tcp|rls|mos|ugs)\b/g;

/** `symbolRate` is "symbol rate". */
function wordsOfKey(key: string): string {
  const words = key.replace(/(?<=[a-z])(?=[A-Z])/g, ' ').toLowerCase();
  const whole = WORDS.get(key) ?? words.replace(/^(min|max)\b/, (short) => WORDS.get(short) ?? short);
  return whole.replace(INITIALS, (initials) => initials.toUpperCase());
}

export const capitalise = (words: string): string => words.charAt(0).toUpperCase() + words.slice(1);

/** `terminals.vsat.count` is "Number of vsat terminals", and `terminals.vsat.flows.web.traffic.rate` "Traffic rate of web at vsat". */
export function wordsOfPath(path: string): string {
  const [top, ...rest] = path.split('.');
  const keys = (some: readonly string[]): string => some.map(wordsOfKey).join(' ').replace('traffic packet', 'packet');
  if (top === 'link' && rest.length > 0) return capitalise(keys(rest));
  if (top === 'scheduler') return `Scheduler's ${keys(rest.filter((key) => key !== 'options'))}`;
  const [name, ...inner] = rest;
  if (top !== 'terminals' || inner.length === 0)
    return capitalise(inner.length > 0 ? `${keys(inner)} of ${name}` : keys([top, ...rest]));
  // An entry of a list is chosen by its name, by its index, or with a star.
  const named = (given: string, noun: string): string =>
    given === '*' ? `each ${noun}` : /^\d+$/.test(given) ? `${noun} ${given}` : given;
  const entry = named(name, 'entry');
  if (inner[0] === 'count') return entry === name ? `Number of ${name} terminals` : `Number of terminals in ${entry}`;
  if (inner[0] !== 'flows' || inner.length < 3) return capitalise(`${keys(inner)} of ${entry}`);
  return capitalise(`${keys(inner.slice(2))} of ${named(inner[1], 'flow')} at ${entry}`);
}

/** `queueDelayMs.p99` is "queue delay p99". The unit at the end of a field's name is left to the axis. */
export function wordsOfField(field: string): string {
  return field
    .split('.')
    .map((key) => wordsOfKey(key.replace(/(Ms|Bps)$/, '')))
    .join(' ');
}

export function wordsOfPoint(axes: readonly Axis[], point: readonly number[]): string {
  return axes.map(({ path, values }, axis) => `${wordsOfPath(path)}: ${showValue(values[point[axis]])}`).join(', ');
}
