/** The scenario keys that say how to read a data file. They are apart from the readers, which load only when a file is named. */

import type { Keys } from '../../sim/contracts/keys.ts';

export const DATE_ORDERS = ['day-first', 'month-first', 'year-first'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export const MAX_RECORD_BYTES = 1e9;
export const SIZE_UNITS: Readonly<Record<string, number>> = { B: 1, bit: 1 / 8, kB: 1000, kbit: 125, KiB: 1024 };

const COLUMN = { type: 'text', about: 'Its header, or its number from 1.' } as const;

/** The `columns` key of a file whose values go by this name. */
function columnsKey<const Name extends string>(valueName: Name): ColumnsKey<Name> {
  const keys = { time: COLUMN, [valueName]: COLUMN } as ColumnsKey<Name>['keys'];
  return { type: 'group', about: 'Which columns to read, if the guess is wrong.', keys };
}

type ColumnsKey<Name extends string> = { type: 'group'; about: string; keys: Record<'time' | Name, typeof COLUMN> };

const seriesKeys = {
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

export const channelFileKeys = {
  file: { type: 'text', about: 'A table of times and values, joined by straight lines.' },
  holds: {
    type: 'choice',
    of: ['attenuation', 'gain', 'gain-db', 'snr'],
    default: 'attenuation',
    about: "What the file's values are. gain is a linear power ratio, and the others are in dB.",
  },
  columns: columnsKey('value'),
  ...seriesKeys,
} as const satisfies Keys;

export const delayFileKeys = {
  file: { type: 'text', about: 'A table of times and one-way delays, joined by straight lines.' },
  delayUnit: {
    type: 'choice',
    of: ['s', 'ms', 'us', 'ns'],
    about: "The unit of the delay column. Without it, the header's, or else milliseconds.",
  },
  columns: columnsKey('delay'),
  ...seriesKeys,
} as const satisfies Keys;

const several = <const About extends string>(about: About) => ({ type: 'text', several: true, about }) as const;

/** A packet matches if it meets every key, and a key if it meets any of its values. */
export const filterKeys = {
  address: several('Either address, or a network such as 10.0.0.0/8.'),
  source: several('The source address or network.'),
  destination: several('The destination address or network.'),
  protocol: several('tcp, udp, icmp, icmpv6, sctp, gre, esp, or a number.'),
  port: several('Either port, or a range such as 16384-32767.'),
  sourcePort: several('The source port or range.'),
  destinationPort: several('The destination port or range.'),
  dscp: several('A number, or a name such as EF, AF41 or CS0.'),
  direction: several('in or out, as seen by the machine that captured the packet.'),
  interface: several('The name or number of the interface on which the packet was captured.'),
} as const satisfies Keys;

export const selectionKeys = {
  filter: { type: 'group', keys: filterKeys, about: 'Only the packets that match all of these.' },
  exclude: { type: 'group', keys: filterKeys, about: 'Not the packets that match all of these.' },
} as const satisfies Keys;

export const tableKeys = {
  columns: columnsKey('size'),
  ...seriesKeys,
  sizeUnit: {
    type: 'choice',
    of: Object.keys(SIZE_UNITS),
    about: "The unit of the size column. Without it, the header's, or else bytes.",
  },
  size: { type: 'size', max: MAX_RECORD_BYTES, about: 'For a table of times only: the size of every record.' },
  interval: { type: 'time', about: 'For a table of sizes only: the time from each record to the next.' },
  linkHeader: {
    type: 'size',
    min: 0,
    about: 'For a table of frame lengths: what to take off each, 14 B for Ethernet.',
  },
} as const satisfies Keys;

export const traceFileKeys = {
  file: { type: 'text', required: true, about: 'A pcap or pcapng capture, or a table of times and IP sizes.' },
  ...tableKeys,
  ...selectionKeys,
} as const satisfies Keys;
