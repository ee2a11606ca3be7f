/** The rows that `--by` picks from a result. */

import { InputError } from '../../input-error.ts';
import { unknownName } from '../../names.ts';
import { poolFlows } from '../figures/pool-flows.ts';
import type { Metrics, ResultOutline } from '../figures/result.ts';

export const GROUPINGS = ['class', 'flow', 'terminals', 'group'] as const;
export type By = (typeof GROUPINGS)[number];

/** The columns that say whose figures a row holds. */
export interface RowLabel {
  readonly class?: string;
  readonly terminals?: string;
  readonly flow?: string;
}

export type Row = Metrics & RowLabel;

export function readBy(text: string | undefined): By | undefined {
  const by = GROUPINGS.find((grouping) => grouping === text);
  if (by || text === undefined) return by;
  throw new InputError({ source: `--by ${text}`, cause: unknownName('grouping', text, GROUPINGS) });
}

/** The row's name in a table, such as `VBDC`, `web`, `vsat` or `vsat/web`. */
export function nameOf({ class: className = '', terminals, flow }: RowLabel): string {
  return [terminals, flow].filter((part) => part !== undefined).join('/') || className;
}

/** Whether release 0.1 saved the result. */
export const lacksGroups = (result: Partial<ResultOutline>): boolean => result.groups === undefined;

export function rowsBy(result: ResultOutline, by: By): readonly Row[] {
  if (by === 'class') return result.classes;
  const { groups, flowNames, entries } = lacksGroups(result) ? poolFlows(result) : result;
  return { group: groups, flow: flowNames, terminals: entries }[by];
}
