/** The scenarios that the benchmark runs. */

import type { Scenario, ScenarioFlow, ScenarioTerminal } from 'damasim';

const poisson = (name: string, size: string, pace: { rate: string } | { interval: string }): ScenarioFlow => ({
  class: name,
  traffic: { type: 'poisson', size, ...pace },
});

/** As the ns-3 driver sends: 160 B of UDP payload, at 64-QAM 3/4, with no preamble. */
export function ugsCell(stations: number, interval: string, minRate: string, seconds: number): Scenario {
  const flows = [{ class: 'UGS', minRate, traffic: { type: 'cbr', size: '188 B', interval } }];
  return {
    duration: `${seconds} s`,
    link: { protocol: 'wimax-pmp', preambleSymbols: 0 },
    terminals: [{ name: 'station', count: stations, mode: '64qam-3/4', flows }],
  };
}

/** The twin of flat-beam.mjs. It is offered more than it carries, so every superframe is shared out. */
export function congestedBeam(seconds: number, terminals: number, ...others: ScenarioTerminal[]): Scenario {
  const flows = [poisson('VBDC', '500 B', { interval: '170 ms' })];
  return {
    duration: `${seconds} s`,
    link: { protocol: 'dvb-rcs', carriers: terminals / 20 },
    terminals: [{ name: 'terminal', count: terminals, mode: 'qpsk-3/4', flows }, ...others],
  };
}

/** Each has a flow, which has nothing to send until the run is over. */
export function idleTerminals(count: number): ScenarioTerminal {
  const flow = poisson('VBDC', '200 B', { rate: '80 kbit/s' });
  return { name: 'idle', count, flows: [{ ...flow, traffic: { ...flow.traffic, start: '1 d' } }] };
}

/** Voice, TCP and telemetry on 500 adaptive DVB-RCS2 terminals. */
export const operator: Scenario = {
  duration: '60 s',
  warmup: '15 s',
  link: { protocol: 'dvb-rcs', modes: 'rcs2', carriers: 16, symbolRate: '1024 kBd' },
  terminals: [
    {
      name: 'vsat',
      count: 500,
      channel: { snr: '10 dB' },
      flows: [
        { name: 'voip', class: 'CRA', deadline: '400 ms', traffic: { type: 'voice', codec: 'G.729' } },
        { name: 'web', class: 'VBDC', traffic: { type: 'tcp', size: '50 kB', variation: 1, pause: '20 s' } },
        { name: 'scada', deadline: '2 s', ...poisson('VBDC', '100 B', { interval: '5 s' }) },
      ],
    },
  ],
};

/** 100 terminals under one rain cell, each with a packet a minute. */
export function quietDays(days: number): Scenario {
  const channel = { snr: '10 dB', attenuation: { rain: 'r' } };
  return {
    duration: `${days} d`,
    link: { protocol: 'dvb-rcs', carriers: 2 },
    terminals: [{ name: 't', count: 100, channel, flows: [poisson('VBDC', '100 B', { interval: '60 s' })] }],
    // biome-ignore format: one line
    rainCells: [{ name: 'r', rainPercent: 6, exceeded: [[1, '2 dB'], [0.1, '8 dB']] }],
  };
}

/** The most flows that a scenario may have, on a beam that they fill to an eighth. */
export const mostFlows: Scenario = {
  duration: '10 s',
  link: { protocol: 'dvb-rcs', carriers: 5000 },
  terminals: [
    {
      name: 'terminal',
      count: 100_000,
      mode: 'qpsk-3/4',
      flows: [
        { name: 'large', ...poisson('VBDC', '500 B', { interval: '2 s' }) },
        { name: 'small', ...poisson('VBDC', '200 B', { interval: '2 s' }) },
      ],
    },
  ],
};

/** A scenario at `size` times its usual terminals, and its usual carriers where it has any. */
export type Scalable = (size: number) => Omit<Scenario, 'duration'>;

/** A cell cannot grow, so its stations share one load, a tenth more than it carries. */
export const congestedCell: Scalable = (size) => ({
  link: { protocol: 'wimax-pmp' },
  terminals: [
    {
      name: 'station',
      count: 200 * size,
      mode: '64qam-3/4',
      flows: [{ ...poisson('rtPS', '200 B', { rate: `${80 / size} kbit/s` }), pollInterval: `${20 * size} ms` }],
    },
  ],
});

/** Relays with six stations each, and a channel for every link. */
export const congestedMesh: Scalable = (size) => {
  const flows = [
    { name: 'video', buffer: '50 kB', ...poisson('rtPS', '1200 B', { rate: '1 Mbit/s' }) },
    { name: 'data', buffer: '50 kB', ...poisson('BE', '1500 B', { rate: '2 Mbit/s' }) },
  ];
  const behind = Array.from({ length: 2 * size }, (_, index) => ({
    name: `behind${index + 1}`,
    count: 6,
    parent: `relay-${index + 1}`,
    mode: 'qpsk-3/4',
    flows,
  }));
  return {
    link: { protocol: 'wimax-mesh', channels: 'per-link' },
    terminals: [{ name: 'relay', count: 2 * size, mode: '16qam-1/2' }, ...behind],
  };
};

/** Meters on CRDSA near its peak, beside terminals that fill the granted carriers. */
export const randomAccess: Scalable = (size) => ({
  link: {
    protocol: 'dvb-rcs',
    carriers: 20 * size,
    randomAccess: {
      carriers: 10 * size,
      blockSlots: 200 * size,
      replicas: 3,
      retries: 2,
      requests: true,
      loadControl: true,
    },
  },
  terminals: [
    { name: 'meter', count: 1000 * size, flows: [poisson('RA', '40 B', { interval: '500 ms' })] },
    { name: 'vsat', count: 100 * size, flows: [poisson('VBDC', '1000 B', { rate: '40 kbit/s' })] },
  ],
});

/** A congested link under three orbits. The entries grow in number too, each at its own point of its pass. */
export const orbits: Scalable = (size) => {
  const flows = [poisson('VBDC', '500 B', { rate: '24 kbit/s' })];
  const moving = Array.from({ length: size }, (_, index) => [
    { name: `meo${index}`, count: 100, orbit: { altitude: '8062 km', offset: `${100 * index} s` }, flows },
    { name: `leo${index}`, count: 100, orbit: { altitude: '550 km', offset: `${260 - 25 * index} s` }, flows },
  ]);
  return {
    link: { protocol: 'dvb-rcs', carriers: 20 * size },
    terminals: [{ name: 'geo', count: 100 * size, orbit: { altitude: '35786 km' }, flows }, ...moving.flat()],
  };
};

/** Talkspurts and web traffic, with some slots to spare. */
export const predictive: Scalable = (size) => {
  const talk = { type: 'on-off', size: '100 B', interval: '100 ms', meanOn: '1 s', meanOff: '1.5 s' };
  const flows = [
    { name: 'voice', class: 'VBDC', traffic: talk },
    { name: 'web', ...poisson('VBDC', '500 B', { rate: '8 kbit/s' }) },
  ];
  return {
    scheduler: 'predictive',
    link: { protocol: 'dvb-rcs', carriers: 20 * size },
    terminals: [{ name: 'vsat', count: 200 * size, flows }],
  };
};
