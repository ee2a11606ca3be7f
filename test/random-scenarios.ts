import fc from 'fast-check';
import { dvb, wimax } from './helpers.ts';

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const between = (min, max, unit) => fc.integer({ min, max }).map((value) => `${value} ${unit}`);

function flow(standing, asking, mostKbps) {
  const size = fc.oneof(between(20, 300, 'B'), between(20, 3000, 'B'));
  const traffic = (types, kbps) =>
    fc.record({ type: fc.constantFrom(...types), size, rate: between(1, kbps, 'kbit/s') });
  return fc.oneof(
    fc.tuple(standing, traffic(['cbr'], mostKbps / 5)).map(([keys, source]) => ({ ...keys, traffic: source })),
    fc
      .tuple(asking, traffic(['cbr'], mostKbps / 5))
      .map(([keys, source]) => ({ ...keys, minRate: source.rate, traffic: source })),
    {
      weight: 3,
      arbitrary: fc
        .tuple(
          asking,
          fc.record({
            priority: fc.integer({ min: 1, max: 5 }),
            buffer: optional(between(3, 30, 'kB')),
            maxRate: optional(between(10, mostKbps, 'kbit/s')),
            traffic: traffic(['cbr', 'poisson'], mostKbps),
          }),
        )
        .map(([keys, rest]) => ({ ...keys, ...rest })),
    },
  );
}

function terminals(modes, flows, mostKbps) {
  const named = fc
    .array(flows, { maxLength: 3 })
    .map((list) => list.map((entry, index) => ({ ...entry, name: `f${index}` })));
  const terminal = fc.record({
    count: fc.integer({ min: 1, max: 4 }),
    mode: fc.constantFrom(...modes),
    maxRate: optional(between(20, mostKbps, 'kbit/s')),
    flows: named,
  });
  return fc.array(terminal, { minLength: 1, maxLength: 4 });
}

const top = (link) =>
  fc.record({ link, seed: fc.nat(), duration: fc.constant('6 s'), warmup: fc.constantFrom('0 s', '1 s') });

export const dvbScenarios = fc
  .tuple(
    terminals(
      ['qpsk-1/2', 'qpsk-2/3', 'qpsk-3/4', 'qpsk-5/6', 'qpsk-7/8'],
      flow(fc.constant({ class: 'CRA' }), fc.record({ class: fc.constantFrom('RBDC', 'VBDC') }), 400),
      400,
    ),
    top(
      fc.record({
        carriers: fc.integer({ min: 1, max: 5 }),
        timeslot: optional(between(1060, 6000, 'us')),
        propagation: optional(between(0, 300, 'ms')),
        rbdcWindow: fc.constantFrom(1, 1, 7),
        requestPeriod: optional(between(27, 150, 'ms')),
      }),
    ),
  )
  .map(([entries, rest]) => dvb(entries, rest));

export const wimaxScenarios = fc
  .tuple(
    terminals(
      ['bpsk-1/2', 'qpsk-1/2', 'qpsk-3/4', '16qam-1/2', '16qam-3/4', '64qam-2/3', '64qam-3/4'],
      flow(
        fc.record({ class: fc.constant('UGS'), grantInterval: optional(between(5, 80, 'ms')) }),
        fc.record({ class: fc.constant('rtPS'), pollInterval: between(5, 60, 'ms') }),
        1000,
      ),
      1000,
    ),
    top(
      fc.record({
        bandwidth: fc.constantFrom('3.5 MHz', '7 MHz', '10 MHz'),
        frame: fc.constantFrom('5 ms', '10 ms', '12.5 ms', '20 ms'),
        uplinkShare: fc.constantFrom(0.3, 0.5, 1),
        preambleSymbols: fc.constantFrom(1, 1, 0, 2),
      }),
    ),
  )
  .map(([entries, rest]) => wimax(entries, rest));

/** Asks for any amount for any demand, several times over. */
function erratic(_, { random }) {
  return {
    allocate(frame) {
      for (const _demand of frame.demands) {
        const demand = frame.demands[Math.floor(random() * frame.demands.length)];
        frame.grant(demand, Math.floor(random() ** 3 * 200));
      }
    },
  };
}

export const schedulers = fc.constantFrom(erratic, 'coupled', 'round-robin', 'strict-priority', () => ({
  allocate() {},
}));
