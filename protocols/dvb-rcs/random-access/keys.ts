import { type Keys, NS_PER_S, type ServiceClass, type ValuesOf } from '../../../sim/link.ts';

export const randomAccessKeys = {
  carriers: { type: 'integer', min: 1, default: 1, about: 'Those of the link, or of each group, given to contention.' },
  carrierGroup: { type: 'text', about: 'The one carrier group that gives them. Without it, every group.' },
  mode: { type: 'text', about: 'Of every burst. Without it, the most robust that a contending terminal may need.' },
  blockSlots: {
    type: 'integer',
    min: 1,
    max: 10_000,
    default: 100,
    about: "Timeslots, on all these carriers, in which a burst's copies are placed, and which are decoded together.",
  },
  replicas: {
    type: 'integer',
    min: 1,
    max: 16,
    distribution: true,
    default: 3,
    about: 'Copies of each burst; or their distribution, such as { 2: 0.5, 3: 0.28, 8: 0.22 }.',
  },
  cancellation: { type: 'boolean', default: true, about: "Takes a decoded burst's copies out of their timeslots." },
  iterations: { type: 'integer', min: 1, about: 'The most rounds of cancellation. Without it, as many as help.' },
  burstsPerBlock: { type: 'integer', min: 1, max: 100, default: 1, about: 'The most that one terminal sends.' },
  retries: { type: 'integer', min: 0, max: 100, default: 0, about: 'How often a burst of data is sent again.' },
  backoff: {
    type: 'time',
    min: 0,
    max: 3600 * NS_PER_S,
    default: '500 ms',
    about: 'The longest random wait before a first retry. It doubles with each further one, five times at most.',
  },
  loadControl: { type: 'boolean', default: false, about: 'Holds bursts back when the load is past the peak.' },
  requests: { type: 'boolean', default: false, about: "An idle terminal's first request contends too." },
  idleAfter: { type: 'time', default: '1 s', about: 'With no request or grant for this long, a terminal is idle.' },
} as const satisfies Keys;

export type RandomAccessSettings = ValuesOf<typeof randomAccessKeys>;

export const RA: ServiceClass = {
  name: 'RA',
  about: 'Random access: sends without asking, on the carriers of link.randomAccess.',
  priority: 1,
  contends: true,
};
