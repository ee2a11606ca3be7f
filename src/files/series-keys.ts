/** The scenario keys that say how to read a table, for traces and channel series alike. */

import type { Keys } from '../../sim/contracts/keys.ts';
import { DATE_ORDERS, type DateOrder } from './dates.ts';

const COLUMN = { type: 'text', about: 'Its header, or its number from 1.' } as const;

/** The `columns` key of a file whose values go by this name. */
export function columnsKey<const Name extends string>(valueName: Name): ColumnsKey<Name> {
  const keys = { time: COLUMN, [valueName]: COLUMN } as ColumnsKey<Name>['keys'];
  return { type: 'group', about: 'Which columns to read, if the guess is wrong.', keys };
}

type ColumnsKey<Name extends string> = { type: 'group'; about: string; keys: Record<'time' | Name, typeof COLUMN> };

export const seriesKeys = {
  timeUnit: {
    type: 'choice',
    of: ['s', 'ms', 'us', 'ns', 'min', 'h', 'd'],
    about: "The unit of the time column. Without it, the header's, or else seconds.",
  },
  dateOrder: {
    type: 'choice',
    of: DATE_ORDERS,
    about: 'For dates such as 03/04/2024, if none of them shows the order.',
  },
  decimal: { type: 'choice', of: ['point', 'comma'], about: 'The decimal mark, for a file that does not show it.' },
} as const satisfies Keys;

export interface SeriesOptions {
  /** As the scenario names it. */
  readonly file: string;
  readonly columns: Readonly<Record<string, string | undefined>> | undefined;
  readonly timeUnit: string | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly decimal: string | undefined;
}
