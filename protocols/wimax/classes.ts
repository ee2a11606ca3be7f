import type { Values } from '../../sim/keys.ts';
import type { ServiceClass } from '../../sim/protocol.ts';

export const UGS: ServiceClass = {
  name: 'UGS',
  about: 'Unsolicited grant service: whole packets are granted at minRate, without a request.',
  priority: 2,
  unsolicited: true,
  keys: {
    grantInterval: {
      type: 'time',
      about: 'A fixed time between grants. Without it, as often as minRate yields a packet.',
    },
  },
};

export const RTPS: ServiceClass = {
  name: 'rtPS',
  about: 'Real-time polling service: asks when polled, and along with its data.',
  priority: 1.75,
  keys: {
    pollInterval: { type: 'time', default: '20 ms', about: 'The time between its chances to ask.' },
  },
};

export const grantIntervalNs = (values: Values): number | undefined => values.grantInterval as number | undefined;
export const pollIntervalNs = (values: Values): number | undefined => values.pollInterval as number | undefined;
