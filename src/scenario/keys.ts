/** The keys that every scenario has, whatever its protocol. */

import type { Keys } from '../../sim/contracts/keys.ts';
import type { Protocol } from '../../sim/contracts/protocol.ts';
import { NS_PER_S } from '../../sim/kernel/units.ts';
import { callKeys } from '../../sim/traffic/calls.ts';
import { rainCellKeys } from './rain-cells.ts';

export const MAX_FLOWS = 200_000;
export const MAX_TERMINALS = 200_000;
export const MAX_HOPS = 32;

/** For a link that stays right when times are rounded to a few nanoseconds. */
const YEAR_NS = 366 * 86_400 * NS_PER_S;

const sharedRateKeys = {
  minRate: { type: 'rate', min: 0, about: 'An IP rate that it is guaranteed when it asks for that much.' },
  maxRate: { type: 'rate', about: 'A cap on the IP rate that it is granted.' },
} as const satisfies Keys;

export const scenarioKeys = {
  $schema: { type: 'text', about: 'For editors; the simulator ignores it.' },
  description: { type: 'text', about: 'What the scenario is for.' },
  duration: { type: 'time', max: YEAR_NS, required: true, about: 'Simulated time, the warm-up included.' },
  warmup: { type: 'time', min: 0, default: '0 s', about: 'Time at the start that the results leave out.' },
  seed: { type: 'integer', min: 0, default: 1, about: 'Names the random streams.' },
  replication: { type: 'integer', min: 0, default: 0, about: 'Which independent repeat of that seed this is.' },
  load: {
    type: 'number',
    max: 1e6,
    default: 1,
    about: 'Multiplies the rate of calls, and of every other synthetic source but voice.',
  },
  oracle: { type: 'boolean', about: "Shows the scheduler each flow's real queue, which no controller can know." },
  segments: {
    type: 'list',
    about: 'Service providers, each with rates for all its terminals together.',
    keys: {
      name: { type: 'text', required: true, about: "What a terminal's segment calls it." },
      ...sharedRateKeys,
      priority: { type: 'number', min: 1e-6, max: 1e6, default: 1, about: 'Its weight in the hierarchical scheduler.' },
    },
  },
  classLimits: {
    type: 'list',
    about: 'Rates for all the flows of a class together.',
    keys: {
      class: { type: 'text', required: true, about: "One of the protocol's service classes." },
      ...sharedRateKeys,
    },
  },
  rainCells: { type: 'list', about: 'Rain that terminals share, synthesised as in ITU-R P.1853.', keys: rainCellKeys },
} as const satisfies Keys;

export const terminalKeys = {
  name: { type: 'text', required: true, about: 'Unique among the terminals.' },
  count: { type: 'integer', min: 1, default: 1, about: 'Makes that many alike, named name-1, name-2 and so on.' },
  mode: { type: 'text', about: "A fixed PHY mode. With neither this nor a channel, the link's most robust." },
  segment: { type: 'text', about: 'Its service provider.' },
  carrierGroup: { type: 'text', about: 'Required on a link with more than one.' },
  maxRate: { type: 'rate', about: 'A cap on the IP rate of all its flows together, and of those that it relays.' },
} as const satisfies Keys;

/** The keys that terminals take on a link with relays. */
export const parentKeys = {
  parent: { type: 'text', about: 'The terminal that relays for it. Without it, it sends to the base station.' },
} as const satisfies Keys;

/** The keys that terminals take on this protocol's links, besides those that they take on all. */
export function ownTerminalKeys({ multiHop, terminalKeys }: Protocol): Keys {
  return { ...(multiHop && parentKeys), ...terminalKeys };
}

export const flowKeys = {
  name: { type: 'text', about: 'Unique within the terminal. Without it, the class.' },
  class: { type: 'text', required: true, about: "One of the protocol's service classes." },
  priority: { type: 'number', min: 1e-6, max: 1e6, about: "The scheduler's weight. Without it, the class's." },
  buffer: { type: 'size', max: 1e10, default: '256 kB', about: 'IP bytes that its queue holds; the tail is dropped.' },
  deadline: { type: 'time', about: 'Packets that take longer end to end are counted as late.' },
  dropLate: { type: 'boolean', about: 'Drops a packet that can no longer meet the deadline.' },
  minRate: {
    type: 'rate',
    min: 0,
    about:
      "A guaranteed IP rate. For CRA, UGS and ertPS, the standing reservation; without it, a steady source's rate.",
  },
  maxRate: { type: 'rate', about: 'A cap on its IP rate.' },
  calls: {
    type: 'group',
    keys: callKeys,
    about: 'Its traffic and its minRate come and go, and a call that does not fit is blocked. Without it, always on.',
  },
} as const satisfies Keys;
