import type { Scenario, ScenarioFlow, ScenarioTerminal } from 'damasim';

const poisson = (name: string, size: string, rate: string): ScenarioFlow => ({
  class: name,
  traffic: { type: 'poisson', size, rate },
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

/** 200 terminals that offer about a tenth more than the link carries, so that every frame is full and shared out. */
export function congestedCell(seconds: number): Scenario {
  return {
    duration: `${seconds} s`,
    link: { protocol: 'wimax-pmp' },
    terminals: [{ name: 'station', count: 200, mode: '64qam-3/4', flows: [poisson('rtPS', '200 B', '80 kbit/s')] }],
  };
}

/** The same, with 0.15 carriers for each terminal. */
export function congestedBeam(seconds: number, terminals = 200, ...others: ScenarioTerminal[]): Scenario {
  const flows = [poisson('VBDC', '200 B', '80 kbit/s')];
  return {
    duration: `${seconds} s`,
    link: { protocol: 'dvb-rcs', carriers: Math.round(0.15 * terminals) },
    terminals: [{ name: 'terminal', count: terminals, mode: 'qpsk-7/8', flows }, ...others],
  };
}

/** Each has a flow, which has nothing to send until the run is over. */
export function idleTerminals(count: number): ScenarioTerminal {
  const flow = poisson('VBDC', '200 B', '80 kbit/s');
  return { name: 'idle', count, flows: [{ ...flow, traffic: { ...flow.traffic, start: '1 d' } }] };
}

/** 9,000 timeslots of four cells carry 494 Mbit/s of these packets, and it is offered 95% of that. */
export function fullBeam(seconds: number): Scenario {
  return {
    duration: `${seconds} s`,
    link: { protocol: 'dvb-rcs', carriers: 900 },
    terminals: [{ name: 'terminal', count: 18_000, mode: 'qpsk-7/8', flows: [poisson('VBDC', '500 B', '26 kbit/s')] }],
  };
}

/** The twin of flat-beam.mjs. It is offered 15% more than it carries, so every superframe is shared out. */
export function sharedBeam(seconds: number, terminals: number): Scenario {
  const flows = [{ class: 'VBDC', traffic: { type: 'poisson', size: '500 B', interval: '170 ms' } }];
  return {
    duration: `${seconds} s`,
    link: { protocol: 'dvb-rcs', carriers: terminals / 20 },
    terminals: [{ name: 'terminal', count: terminals, mode: 'qpsk-3/4', flows }],
  };
}
