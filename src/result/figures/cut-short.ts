/**
 * A figure is "cut short" if it leaves out too many of its cases. A mean delay, for example, covers only delivered
 * packets, and looks too good if many were dropped or still queued. `run`, `compare` and `sweep` all mark such figures
 * by the rules here.
 */

/** A figure that leaves out more of its cases than this is marked. */
export const MOST_LEFT_OUT = 0.05;

/** What a table puts after a figure that is cut short. */
export const CUT_SHORT_MARK = '!';
/** The line under the table that explains the mark. */
export const CUT_SHORT_NOTE =
  `${CUT_SHORT_MARK} marks a figure that leaves out over ${100 * MOST_LEFT_OUT}% of its cases: packets dropped or ` +
  'still waiting, or transfers not finished.';

/** Gives a row's count by its dotted name, such as `packets.offered`: for one run, or summed over several. 0 if absent. */
export type Counts = (name: string) => number;

type Rule = (count: Counts) => { covered: number; all: number };

const allPackets = (count: Counts): number => count('packets.offered') + count('stuckSinceWarmup.packets');

const deliveredPackets: Rule = (count) => ({ covered: count('packets.delivered'), all: allPackets(count) });

/** A pending packet counts as not lost, though its fate is unknown. */
const settledPackets: Rule = (count) => ({
  covered: count('packets.delivered') + count('packets.dropped'),
  all: allPackets(count),
});

const judgedPackets: Rule = (count) => ({
  covered: count('deadlinePackets.judged'),
  all: count('deadlinePackets.judged') + count('deadlinePackets.undecided'),
});

const finishedTransfers: Rule = (count) => ({
  covered: count('tcp.transfersCompleted'),
  all: count('tcp.transfersStarted') + count('stuckSinceWarmup.transfers'),
});

/** Each rule, and the fields of a row that it judges. A field stands for all the figures under it, such as `delayMs.p95`. */
const RULES: readonly (readonly [rule: Rule, fields: readonly string[]])[] = [
  [deliveredPackets, ['queueDelayMs', 'delayMs', 'delayPartsMs', 'jitterMs']],
  [settledPackets, ['lossShare']],
  [judgedPackets, ['deadlineMissShare']],
  [finishedTransfers, ['completionMs']],
  [deliveredPackets, ['voice.mouthToEarMs']],
];

/** The share of its cases that a figure such as `completionMs.mean` leaves out. 0 for one that counts them all. */
export function leftOutShare(figure: string, count: Counts): number {
  const holdsFigure = (field: string): boolean => figure === field || figure.startsWith(`${field}.`);
  const rule = RULES.find(([, fields]) => fields.some(holdsFigure))?.[0];
  return rule ? leftOutBy(rule, count) : 0;
}

function leftOutBy(rule: Rule, count: Counts): number {
  const { covered, all } = rule(count);
  return all > 0 ? (all - covered) / all : 0;
}

export function isCutShort(figure: string, count: Counts): boolean {
  return leftOutShare(figure, count) > MOST_LEFT_OUT;
}

/** Each dotted name is split once, since a result may have 400,000 rows. */
const keysByName = new Map<string, readonly string[]>();

function valueAt(row: object, name: string): unknown {
  let keys = keysByName.get(name);
  if (!keys) {
    keys = name.split('.');
    keysByName.set(name, keys);
  }
  let value: unknown = row;
  for (const key of keys) value = (value as Record<string, unknown> | undefined)?.[key];
  return value;
}

/** The counts of one row of a result. */
export function countsOf(row: object): Counts {
  return (name) => Number(valueAt(row, name) ?? 0);
}

/** The names of the row's fields that are cut short. */
export function cutShortFields(row: object): string[] {
  const count = countsOf(row);
  const fields: string[] = [];
  for (const [rule, covered] of RULES) {
    if (leftOutBy(rule, count) > MOST_LEFT_OUT)
      fields.push(...covered.filter((field) => valueAt(row, field) !== undefined));
  }
  return fields;
}
