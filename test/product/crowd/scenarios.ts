/** Short runs of 5,000 terminals. To try a feature with a crowd, add it to a run of FEATURES, or add a run there. */

import { join } from 'node:path';
import { protocols } from '../../../protocols/index.ts';
import { requesters } from '../../../protocols/requesters/index.ts';
import { schedulers } from '../../../protocols/schedulers/index.ts';
import { requestersFor } from '../../../src/scenario/requester.ts';
import { trafficTypes } from '../../../src/scenario/traffic.ts';
import { cbr, poisson, root } from '../../support/helpers.ts';

export const TERMINALS = 5000;
/** The crowd is this many entries, so that they can differ. */
const ENTRIES = 10;

export const FILES = { 'packets.csv': 'time,bytes\n0,200\n0.03,600\n0.1,100\n' };

/** 28 MHz is sampled at 32 MHz. A symbol is 256 samples and a prefix of 8, and carries 108 B at most. */
const OFDM = { bandwidth: '28 MHz', cyclicPrefix: '1/32', frame: '20 ms' };
const OFDM_BPS = (32e6 / 264) * 108 * 8;

/**
 * By protocol: a link on which the crowd soon asks for more than there is, and the most that such a link could carry
 * with no overheads.
 */
const LINKS = {
  'dvb-rcs': {
    duration: '0.2 s',
    link: { carriers: 100, symbolRate: '400 kBd', propagation: '10 ms' },
    mode: 'qpsk-7/8',
    class: 'VBDC',
    capacityOf: ({ carriers }) => carriers * 400e3 * 2 * (7 / 8),
  },
  'wimax-pmp': {
    duration: '0.5 s',
    link: { ...OFDM, uplinkShare: 1, maxPollShare: 0.5 },
    mode: '64qam-3/4',
    class: 'rtPS',
    flow: { pollInterval: '200 ms', traffic: poisson(400, 32) },
    capacityOf: () => OFDM_BPS,
  },
  'wimax-mesh': {
    // Every station speaks once in a round, which takes 5,000 / 250 frames: 0.4 s.
    duration: '1.1 s',
    link: { ...OFDM, controlOpportunities: 250 },
    mode: '64qam-3/4',
    class: 'BE',
    flow: { traffic: poisson(200, 8) },
    capacityOf: () => OFDM_BPS,
  },
  tdma: {
    duration: '0.2 s',
    link: { protocol: join(root, 'scenarios/plugins/tdma.ts'), frame: '20 ms', slots: 500, slotSize: '250 B' },
    class: 'demand',
    capacityOf: ({ slots }) => (slots * 250 * 8) / 0.02,
  },
};

/**
 * `link`, `terminal` and `flow` add to the keys of the link, of every terminal and of its flow. `entries` add to the first
 * entries, whose `flow` is merged likewise. `also` are further flows of every terminal, and `others` are further terminals.
 * `effect` picks figures from the result that are above zero only if the features came into play.
 */
function on(protocol, { link, terminal, flow, entries = [], also = [], others = [], explain, effect, ...top } = {}) {
  const base = LINKS[protocol];
  if (!base) throw new Error(`LINKS needs a link of ${protocol} that has room for a crowd`);
  const terminals = Array.from({ length: ENTRIES }, (_, index) => {
    const { flow: ownFlow, ...own } = { ...terminal, ...entries[index] };
    const data = {
      name: 'data',
      class: base.class,
      buffer: '3 kB',
      traffic: poisson(130, 20),
      ...base.flow,
      ...flow,
      ...ownFlow,
    };
    const mode = own.channel ? undefined : base.mode;
    return { name: `t${index}`, count: TERMINALS / ENTRIES, mode, flows: [data, ...also], ...own };
  });
  const scenario = { duration: base.duration, link: { protocol, ...base.link, ...link }, ...top };
  const capacityBps = base.capacityOf(scenario.link);
  return { scenario: { ...scenario, terminals: [...terminals, ...others] }, explain, effect, capacityBps };
}

const dvb = (changes) => on('dvb-rcs', changes);
const cell = (changes) => on('wimax-pmp', changes);
const mesh = (changes) => on('wimax-mesh', changes);

/** Limits that cut across each other, flows with deadlines, and unequal modes and priorities. */
const LIMITED = {
  segments: [
    { name: 'a', minRate: '10 Mbit/s', priority: 2 },
    { name: 'b', maxRate: '2 Mbit/s' },
  ],
  classLimits: [{ class: 'RBDC', minRate: '1 Mbit/s', maxRate: '8 Mbit/s' }],
  entries: [
    { segment: 'a', mode: 'qpsk-1/2' },
    { segment: 'a', flow: { class: 'RBDC' } },
    { segment: 'b', flow: { class: 'RBDC', priority: 3 } },
    { maxRate: '20 kbit/s' },
    { flow: { minRate: '4 kbit/s', maxRate: '20 kbit/s' } },
    { flow: { deadline: '100 ms', dropLate: true, buffer: '1 kB' } },
  ],
};

const RAIN_CELLS = [
  {
    name: 'town',
    rainPercent: 5,
    exceeded: [1, 0.1].map((percent) => ({ percent, attenuation: `${1 / percent} dB` })),
    start: '2 dB',
  },
  {
    name: 'hill',
    site: {
      frequency: '20 GHz',
      latitude: '10 deg',
      elevation: '60 deg',
      rainHeight: '5 km',
      rainRate: '80 mm/h',
      altitude: '100 m',
      tilt: '45 deg',
    },
    rainPercent: 5,
  },
];
const FADE = [0, 4].map((depthDb, index) => ({ time: `${index} s`, attenuation: `${depthDb} dB` }));
const channelsAt = (snr) => [
  { channel: { snr, snrSpread: '1 dB', attenuation: { rain: 'town' } } },
  { channel: { snr, attenuation: { rain: 'hill' } } },
  { channel: { snr, attenuation: { points: FADE, offset: '0.5 s', stagger: '1 ms', loop: true } } },
  { channel: { snr, errors: 'curve', errorSlope: '1 dB', errorRate: 0.1, margin: '0 dB' } },
  { channel: { snr, fading: { type: 'rician', doppler: '5 Hz', kFactor: '10 dB' } } },
];

const ORBIT = { altitude: '600 km', offset: '10 s' };
const DRIFT = { points: [5, 15].map((delayMs, index) => ({ time: `${index} s`, delay: `${delayMs} ms` })) };
const CALLS = { meanIdle: '100 ms', meanHold: '200 ms' };
const TCP = {
  type: 'tcp',
  mss: '90 B',
  size: '500 B',
  variation: 1,
  pause: '10 ms',
  transfers: 3,
  initialWindow: 2,
  loss: 0.01,
};
const ARQ = { feedbackDelay: '20 ms', retries: 2 };
const RELAYS = [
  { name: 'near', mode: '64qam-3/4' },
  { name: 'far', mode: '64qam-3/4', parent: 'near', maxRate: '2 Mbit/s' },
];
const RELAYED = {
  entries: [{ parent: 'near' }, { parent: 'near' }, { parent: 'far' }],
  others: RELAYS,
  effect: ({ relays }) => relays.map((row) => row.throughputBps),
};

const FEATURES = {
  'CRA, RBDC and VBDC in each terminal, and explain': dvb({
    link: { rbdcPredictor: 'rls', rbdcWindow: 2, rbdcTimeout: '200 ms', requestPeriod: '40 ms' },
    also: [
      { class: 'CRA', traffic: cbr(40, 200) },
      { class: 'RBDC', traffic: poisson(100, 8) },
    ],
    explain: true,
    effect: ({ classes }) => classes.flatMap((row) => [row.throughputBps, Object.keys(row.delayPartsMs).length]),
  }),
  'free capacity and grants ahead, on a link with room to spare': dvb({
    link: { carriers: 600, freeCapacity: true },
    flow: { traffic: cbr(130, 30) },
    scheduler: { use: 'predictive', options: { minChance: 0.1 } },
    effect: ({ link }) => [link.unusedGrantShare],
  }),
  'carrier groups, the optimal timeslot and the oracle': dvb({
    link: {
      timeslot: 'optimal',
      timeslotPeriod: '50 ms',
      carrierGroups: [
        { name: 'wide', carriers: 25, symbolRate: '800 kBd', timeslot: 'max-min' },
        { name: 'narrow', carriers: 50 },
      ],
    },
    terminal: { carrierGroup: 'narrow' },
    entries: Array(5).fill({ carrierGroup: 'wide' }),
    scheduler: { use: 'm-lwdf' },
    oracle: true,
    effect: ({ carrierGroups: [wide, narrow] }) => [wide.throughputBps, narrow.timeslotChanges],
  }),
  'calls, and prices that settle over several frames': dvb({
    also: [{ class: 'CRA', calls: CALLS, traffic: cbr(100, 20) }],
    scheduler: { use: 'coupled', options: { alpha: 2, iterationsPerFrame: 2 } },
    effect: ({ classes: [{ calls }] }) => [calls.blocked, calls.attempts - calls.blocked],
  }),
  'channels, rain cells, error curves and signalling loss': dvb({
    link: { signallingLoss: 0.05, encapsulation: 'mpeg', preambleSymbols: 16, guardTime: '10 us', outerCode: '16 B' },
    rainCells: RAIN_CELLS,
    entries: channelsAt('8 dB'),
    effect: ({ link }) => [link.lostBursts, link.lostRequests, link.lostPlans],
  }),
  'random access, with first requests': dvb({
    duration: '0.45 s',
    link: {
      modes: [{ name: 'qpsk-7/8', snr: '8 dB', codingRate: '7/8', burstSymbols: 536, payload: '100 B' }],
      rleTrailer: 'crc',
      carrierGroups: [{ name: 'all' }],
      randomAccess: {
        carriers: 60,
        carrierGroup: 'all',
        mode: 'qpsk-7/8',
        blockSlots: 3000,
        iterations: 20,
        retries: 2,
        loadControl: true,
        requests: true,
      },
    },
    entries: Array(2).fill({ flow: { class: 'RA', traffic: poisson(80, 2) } }),
    effect: ({ link: { randomAccess } }) => [randomAccess.requestBursts, randomAccess.resentBursts],
  }),
  'orbits and unequal delays': dvb({
    link: { propagation: undefined, orbit: ORBIT },
    entries: [{ orbit: { ...ORBIT, altitude: '1200 km' } }, { propagation: '20 ms' }, { propagation: DRIFT }],
  }),
  'TCP with and without the proxy, on a link whose delay drifts': dvb({
    duration: '0.35 s',
    link: { propagation: DRIFT },
    flow: { traffic: { ...TCP, extraDelay: '1 ms' } },
    entries: [
      ...Array(4).fill({ flow: { traffic: { ...TCP, proxy: true } } }),
      { flow: { traffic: { ...TCP, algorithm: 'NewReno', sack: false } } },
    ],
    effect: ({ groups }) => groups.map((row) => row.tcp.goodputBps),
  }),
  'a traffic plugin, load and a warm-up': dvb({
    entries: Array(5).fill({
      flow: { traffic: { type: join(root, 'scenarios/plugins/meter-readings.ts'), options: { periodMs: 50 } } },
    }),
    load: 2,
    warmup: '30 ms',
  }),
  "a cell's five classes, contention, distances and signalling loss": cell({
    link: {
      uplinkShare: 0.9,
      signallingLoss: 0.02,
      crc: true,
      contentionOpportunities: 100,
      backoffStart: 8,
      backoffEnd: 10,
    },
    entries: [
      { flow: { class: 'UGS', pollInterval: undefined, grantInterval: '200 ms', traffic: cbr(80, 200) } },
      { flow: { class: 'ertPS', traffic: cbr(80, 200) } },
      { flow: { class: 'nrtPS' }, distance: '10 km' },
      { flow: { class: 'BE', pollInterval: undefined } },
    ],
    effect: ({ link, classes }) => [link.collisions, ...classes.map((row) => row.throughputBps)],
  }),
  'ARQ on bad channels': cell({
    flow: { arq: ARQ },
    rainCells: RAIN_CELLS,
    entries: channelsAt('24.5 dB'),
    effect: ({ classes }) => [classes[0].arq.resentBlocks],
  }),
  'fragmentation off, and dropLate': cell({
    flow: { fragmentation: false, deadline: '300 ms', dropLate: true },
    effect: ({ classes }) => [classes[0].dropsByCause.late],
  }),
  'relays on a shared channel, with priceRounds': mesh({
    duration: '2.2 s',
    link: { priceRounds: 1, signallingLoss: 0.01 },
    ...RELAYED,
  }),
  'relays with a channel for each link, and a core': mesh({
    link: { channels: 'per-link', coreRate: '20 Mbit/s' },
    ...RELAYED,
  }),
};

/** By type: the keys that make a source busy at once. A type that is not here has its defaults. */
const TRAFFIC = {
  cbr: { size: '130 B', interval: '50 ms', start: '10 ms', stop: '150 ms' },
  poisson: { size: '130 B', rate: '32 kbit/s' },
  'on-off': { size: '130 B', interval: '30 ms', meanOn: '100 ms', meanOff: '50 ms', periods: 'pareto' },
  voice: { codec: 'G.711', meanOff: '100 ms' },
  video: { rate: '64 kbit/s', pattern: 'IPP' },
  web: { pause: '20 ms', peakRate: '64 kbit/s', mtu: '130 B' },
  files: { pause: '20 ms', peakRate: '64 kbit/s', mtu: '130 B' },
  saturating: { size: '130 B' },
  tcp: { mss: '90 B', handshake: false },
  trace: { file: 'packets.csv', loop: true, offset: 'random' },
};

/** A run for each way of asking that the requester suits, in the first class that asks in that way. */
function runsOfRequester(requester) {
  const suited = protocols.flatMap(({ name, classes }) =>
    classes
      .filter(({ requests }) => requests && requestersFor(requests).includes(requester))
      .map((found) => [name, found]),
  );
  const byKind = new Map(suited.toReversed().map(([protocol, found]) => [found.requests.kind, [protocol, found]]));
  return [...byKind.values()].map(([protocol, { name, unsolicited }]) => {
    const flow = { class: name, requester: { use: requester.name } };
    // Reservations must fit in the link, so it takes other flows to fill it.
    const changes = unsolicited ? { also: [{ ...flow, traffic: cbr(80, 400) }] } : { flow };
    return [`the requester ${requester.name} for ${name}`, on(protocol, changes)];
  });
}

export const RUNS = [
  ...[...protocols.map(({ name }) => name), 'tdma'].map((name) => [`the link ${name}`, on(name)]),
  ...schedulers.map(({ name }) => [`the scheduler ${name}`, dvb({ ...LIMITED, scheduler: name })]),
  ...requesters.flatMap(runsOfRequester),
  ...trafficTypes.map(({ name: type }) => [`${type} traffic`, dvb({ flow: { traffic: { type, ...TRAFFIC[type] } } })]),
  ...Object.entries(FEATURES),
];
