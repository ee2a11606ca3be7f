/** A requirement such as `voip.delayMs.p95 < 400`, and whether a case meets it. */

import { formatShare } from '../../sim/kernel/format.ts';
import { NS_PER_MS } from '../../sim/kernel/units.ts';
import type { Comparison } from '../batch/comparison.ts';
import { unitOf } from '../batch/headlines.ts';
import type { Interval } from '../batch/interval.ts';
import type { GivenFigure, NamedFigure } from '../batch/view.ts';
import { InputError } from '../input-error.ts';
import { parseQuantity } from '../units.ts';

const RELATIONS = {
  '<': (value: number, limit: number) => value < limit,
  '<=': (value: number, limit: number) => value <= limit,
  '>': (value: number, limit: number) => value > limit,
  '>=': (value: number, limit: number) => value >= limit,
};
type Relation = keyof typeof RELATIONS;

const FORM = /^\s*([^<>=]*[^<>=\s])\s*([<>]=?)\s*([^<>=\s][^<>=]*?)\s*$/;
const NUMBER = /^([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%?)$/i;

export interface Requirement {
  readonly text: string;
  readonly figure: NamedFigure;
  readonly relation: Relation;
  /** In the unit of the figure's field. */
  readonly limit: number;
}

/**
 * Only `met` passes. `missed`: the mean is beyond the limit. `uncertain`: the mean is within it, and the worse end of the
 * interval is not. `cutShort` and `noFigure`: the figure is within the limit or unknown, and cannot be trusted.
 */
export type Verdict = 'met' | 'missed' | 'uncertain' | 'cutShort' | 'noFigure';

export interface Check {
  readonly requirement: Requirement;
  readonly verdict: Verdict;
  readonly found: Interval | undefined;
  /** The end of the interval that is judged. */
  readonly worse: number | undefined;
  readonly leftOutShare: number;
  readonly cutShort: boolean;
}

function refuse(text: string, cause: string): never {
  throw new InputError({ source: `--require '${text}'`, cause });
}

function split(text: string): { name: string; relation: Relation; limitText: string } {
  const [, name, relation, limitText] =
    FORM.exec(text) ??
    refuse(text, "expected a figure, one of < <= > >=, and a limit, in quotes: 'voip.delayMs.p95 < 400'");
  return { name, relation: relation as Relation, limitText };
}

export const figureIn = (text: string): GivenFigure => ({ name: split(text).name, flag: `--require '${text}'` });

function readLimit(text: string, limitText: string, { name, metric }: NamedFigure): number {
  const { unit } = unitOf(metric);
  const [, digits, percent] = NUMBER.exec(limitText) ?? [];
  if (digits !== undefined && unit === '%') {
    const limit = Number(percent ? (Number(digits) / 100).toPrecision(14) : digits);
    if (limit >= 0 && limit <= 1) return limit;
    refuse(text, `${name} is a share, from 0 to 1 or from 0% to 100%`);
  }
  if (digits !== undefined && !percent && Number.isFinite(Number(digits))) return Number(digits);
  if (unit !== 'ms' && unit !== 'kbit/s')
    refuse(text, `expected ${unit ? 'a share, such as 0.01 or 1%' : 'a plain number'} as the limit of ${name}`);
  const quantity = parseQuantity(limitText, unit === 'ms' ? 'time' : 'rate');
  if (typeof quantity !== 'number') refuse(text, quantity.cause);
  return unit === 'ms' ? quantity / NS_PER_MS : quantity;
}

/**
 * Returns none if `figures` is empty. That happens when the reservations fit at no value, so that there is no scenario
 * to find the figures in.
 */
export function readRequirements(texts: readonly string[], figures: readonly NamedFigure[]): Requirement[] {
  return [...new Set(texts)].flatMap((text) => {
    const { name, relation, limitText } = split(text);
    const figure = figures.find((known) => known.name === name);
    return figure ? { text: text.trim(), figure, relation, limit: readLimit(text, limitText, figure) } : [];
  });
}

export function check(comparison: Comparison, caseIndex: number, requirement: Requirement): Check {
  const { figure, relation, limit } = requirement;
  const { value: found, leftOutShare, cutShort, lacking } = comparison.compare(caseIndex, figure.row, figure.metric);
  const within = (value: number): boolean => RELATIONS[relation](value, limit);
  const worse = relation.startsWith('<') ? found?.high : found?.low;
  let verdict: Verdict = 'met';
  if (found && !within(found.mean)) verdict = 'missed';
  else if (worse === undefined || lacking > 0) verdict = 'noFigure';
  else if (cutShort.value) verdict = 'cutShort';
  else if (!within(worse)) verdict = 'uncertain';
  return { requirement, verdict, found, worse, leftOutShare, cutShort: cutShort.value };
}

/** Why a check failed, with its figures. */
export function explain({ requirement, verdict, found, worse = 0, leftOutShare }: Check): string {
  const { unit, factor } = unitOf(requirement.figure.metric);
  const show = (value: number): string =>
    `${Number((factor * value).toPrecision(5))}${unit === '%' ? unit : ` ${unit}`}`.trim();
  const mean = show(found?.mean ?? 0);
  if (verdict === 'noFigure')
    return `${found ? 'some runs have' : 'there is'} no such figure, since nothing was sent or nothing arrived`;
  if (verdict === 'cutShort')
    return (
      `its ${mean} leaves out ${formatShare(leftOutShare)} of the cases, which were dropped or unfinished, and so cannot ` +
      'pass (if the queues are steady and little is lost, a longer duration cures that)'
    );
  if (verdict === 'uncertain')
    return `the mean is ${mean}, but its interval reaches ${show(worse)} (more replications would narrow it)`;
  return `the mean is ${mean}`;
}
