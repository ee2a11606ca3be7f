import { backlog, type Flow, type ServiceClass, type Values } from '../../sim/link.ts';
import { grantSize } from '../requesters/grant-size.ts';
import { arq } from './arq.ts';

const grantInterval = {
  type: 'time',
  about: 'A fixed time between grants. Without it, as often as minRate yields a packet.',
} as const;
const pollInterval = { type: 'time', about: 'The time between its polls. A mesh has none.' } as const;
const fragmentation = {
  type: 'boolean',
  default: true,
  about: 'Whether its packets may be cut to fill a grant. If not, it is granted whole packets.',
} as const;

const byVolume = { kind: 'volume', byDefault: backlog } as const;

export const UGS: ServiceClass = {
  name: 'UGS',
  about: 'Unsolicited grant service: whole packets are granted at minRate, without a request.',
  priority: 2,
  unsolicited: true,
  keys: { grantInterval, fragmentation, arq },
};

export const ERTPS: ServiceClass = {
  name: 'ertPS',
  about: 'Extended real-time polling service: unsolicited grants whose size it sets, down to nothing in silence.',
  priority: 2,
  unsolicited: true,
  resizable: true,
  requests: { kind: 'rate', byDefault: grantSize },
  keys: {
    grantInterval,
    pollInterval: {
      ...pollInterval,
      or: ['never'],
      default: '20 ms',
      about: 'The time between its polls in a silence. If it is never polled, it contends. A mesh has neither.',
    },
    fragmentation,
    arq,
  },
};

const RTPS: ServiceClass = {
  name: 'rtPS',
  about: 'Real-time polling service: asks when polled, and along with its data.',
  priority: 1.75,
  requests: byVolume,
  keys: { pollInterval: { ...pollInterval, default: '20 ms' }, fragmentation, arq },
};

const NRTPS: ServiceClass = {
  name: 'nrtPS',
  about: 'Non-real-time polling service: asks by contention, at its rare polls, and along with its data.',
  priority: 1.5,
  requests: byVolume,
  keys: { pollInterval: { ...pollInterval, default: '1 s' }, fragmentation, arq },
};

const BE: ServiceClass = {
  name: 'BE',
  about: 'Best effort: asks by contention, and along with its data.',
  priority: 1,
  requests: byVolume,
  keys: { fragmentation, arq },
};

export const classes: readonly ServiceClass[] = [UGS, ERTPS, RTPS, NRTPS, BE];

export const grantIntervalNs = (values: Values): number | undefined => values.grantInterval as number | undefined;

export const pollIntervalNs = ({ pollInterval: intervalNs }: Values): number | undefined =>
  typeof intervalNs === 'number' ? intervalNs : undefined;

export function contends({ serviceClass, classValues }: Flow['setup']): boolean {
  return serviceClass === BE || serviceClass === NRTPS || classValues.pollInterval === 'never';
}
