import fc from 'fast-check';
import { schedulers as builtInSchedulers } from '../../protocols/schedulers/index.ts';
import { dvb, mesh, WIMAX_MODES, wimax } from './helpers.ts';

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const between = (min, max, unit) => fc.integer({ min, max }).map((value) => `${value} ${unit}`);

/** The deadlines are longer than the longest trip. */
const lateness = fc.oneof(
  { weight: 3, arbitrary: fc.constant({}) },
  fc.record({ deadline: between(310, 2000, 'ms'), dropLate: fc.constantFrom(true, true, false) }),
);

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
          lateness,
        )
        .map((parts) => Object.assign({}, ...parts)),
    },
  );
}

/** Fades of any depth, all over by the fourth second. */
const channel = fc.record({
  snr: between(14, 26, 'dB'),
  snrSpread: fc.constantFrom(undefined, undefined, '1 dB'),
  margin: between(0, 2, 'dB'),
  hysteresis: between(0, 2, 'dB'),
  attenuation: fc.oneof(
    fc.record({
      points: fc
        .array(between(0, 25, 'dB'), { minLength: 3, maxLength: 3 })
        .map((depths) => ['0 dB', ...depths, '0 dB'].map((depth, at) => [`${0.8 * at} s`, depth])),
      stagger: between(0, 200, 'ms'),
    }),
    fc.constant({ rain: 'cell' }),
  ),
  fading: fc.constantFrom(
    undefined,
    undefined,
    { type: 'rayleigh', doppler: '3 Hz' },
    { type: 'rician', doppler: '1 Hz', kFactor: '9 dB' },
  ),
});

function terminals(modes, flows, mostKbps, more = {}) {
  const named = fc
    .array(flows, { maxLength: 3 })
    .map((list) => list.map((entry, index) => ({ ...entry, name: `f${index}` })));
  const terminal = fc.record({
    count: fc.integer({ min: 1, max: 4 }),
    maxRate: optional(between(20, mostKbps, 'kbit/s')),
    segment: fc.constantFrom(undefined, 'a', 'b'),
    flows: named,
    ...more,
  });
  const radio = fc.oneof(
    { weight: 3, arbitrary: fc.record({ mode: fc.constantFrom(...modes) }) },
    fc.record({ channel }),
  );
  return fc.array(
    fc.tuple(terminal, radio).map((parts) => Object.assign({}, ...parts)),
    { minLength: 1, maxLength: 4 },
  );
}

const top = (askingClass, link) =>
  fc.record({
    link,
    classLimits: optional(
      fc.tuple(
        fc.record({
          class: fc.constant(askingClass),
          minRate: optional(between(0, 100, 'kbit/s')),
          maxRate: optional(between(100, 900, 'kbit/s')),
        }),
      ),
    ),
    seed: fc.nat(),
    oracle: fc.constantFrom(undefined, undefined, undefined, true),
    duration: fc.constant('6 s'),
    warmup: fc.constantFrom('0 s', '1 s'),
    segments: fc.tuple(
      ...['a', 'b'].map((name) =>
        fc.record({
          name: fc.constant(name),
          priority: fc.integer({ min: 1, max: 3 }),
          minRate: optional(between(0, 100, 'kbit/s')),
          maxRate: optional(between(100, 900, 'kbit/s')),
        }),
      ),
    ),
    rainCells: fc
      .constantFrom(
        {
          exceeded: [
            [1, '2 dB'],
            [0.1, '9 dB'],
          ],
        },
        {
          site: {
            latitude: '45 deg',
            elevation: '35 deg',
            frequency: '30 GHz',
            rainRate: '30 mm/h',
            rainHeight: '3 km',
          },
        },
      )
      .map((statistics) => [{ name: 'cell', rainPercent: 5, ...statistics, start: '7 dB' }]),
  });

const timeslot = fc.constantFrom(undefined, 'max-min', 'optimal');
const OWN_MODES = [
  ['qpsk-1/2', '2 dB', '1/2'],
  ['qpsk-2/3', '6 dB', '2/3'],
  ['qpsk-3/4', '12 dB', '3/4', 4],
];

export const dvbScenarios = fc
  .tuple(
    terminals(
      ['qpsk-1/2', 'qpsk-2/3', 'qpsk-3/4'],
      flow(fc.constant({ class: 'CRA' }), fc.record({ class: fc.constantFrom('RBDC', 'VBDC') }), 400),
      400,
      { carrierGroup: fc.constantFrom('x', 'y') },
    ),
    top(
      'VBDC',
      fc.record({
        carriers: fc.integer({ min: 1, max: 5 }),
        propagation: optional(between(0, 300, 'ms')),
        requestPeriod: optional(between(27, 150, 'ms')),
        rbdcWindow: fc.constantFrom(undefined, 1, 7),
        rleTrailer: fc.constantFrom('sequence', 'crc', 'none'),
        rbdcPredictor: fc.constantFrom('none', 'none', 'rls'),
        rlsOrder: fc.integer({ min: 1, max: 8 }),
        rlsForgetting: fc.constantFrom(0.9, 0.995, 1),
        sectionOverhead: between(0, 20, 'B'),
        tbtpEntry: between(1, 6, 'B'),
        avbdcPeriod: between(30, 1000, 'ms'),
        timeslotPeriod: between(100, 2000, 'ms'),
        signallingLoss: fc.constantFrom(0, 0, 0.2),
        freeCapacity: fc.constantFrom(false, false, true),
        carrierGroups: optional(
          fc.tuple(
            fc.constant({ name: 'x' }),
            fc.record({ name: fc.constant('y'), symbolRate: between(400, 900, 'kBd'), timeslot }),
          ),
        ),
      }),
    ),
    fc.oneof(
      fc.record({ timeslot: between(1060, 6000, 'us') }),
      fc.record({
        timeslot,
        modes: fc.constantFrom('convolutional', 'turbo', OWN_MODES),
        encapsulation: fc.constantFrom('atm', 'mpeg', 'rle'),
      }),
      fc.record({ timeslot, modes: fc.constantFrom('rcs2', 'rcs2-long') }),
    ),
  )
  .map(([entries, { link, ...rest }, framing]) =>
    dvb(
      entries.map((entry) => ({ ...entry, carrierGroup: link.carrierGroups && entry.carrierGroup })),
      { ...rest, link: { ...link, ...framing } },
    ),
  );

const randomAccess = fc.record({
  carriers: fc.integer({ min: 1, max: 2 }),
  mode: fc.constantFrom(undefined, undefined, 'qpsk-2/3'),
  blockSlots: fc.integer({ min: 16, max: 60 }),
  replicas: fc.constantFrom(1, 2, 3, { 1: 0.2, 2: 0.5, 4: 0.3 }),
  cancellation: fc.boolean(),
  iterations: optional(fc.integer({ min: 1, max: 5 })),
  burstsPerBlock: fc.integer({ min: 1, max: 2 }),
  retries: fc.integer({ min: 0, max: 3 }),
  backoff: between(0, 200, 'ms'),
  loadControl: fc.boolean(),
  requests: fc.boolean(),
  idleAfter: between(1, 1000, 'ms'),
});

/** The same DVB-RCS scenarios with carriers for random access on top, and some of the flows that have no reservation moved to them. */
export const withRandomAccess = (scenarios) =>
  fc.tuple(scenarios, randomAccess, fc.nat(), fc.boolean()).map(([scenario, keys, choices, oneGroup]) => {
    const { link } = scenario;
    const carrierGroup = link.carrierGroups && oneGroup ? 'y' : undefined;
    const move = (entry, index) => {
      const moves = (own, place) => own.class !== 'CRA' && !own.minRate && (choices >> (3 * index + place)) % 2 === 0;
      if (carrierGroup && entry.carrierGroup !== carrierGroup) return entry;
      const flows = entry.flows.map((own, place) => (moves(own, place) ? { ...own, class: 'RA' } : own));
      return { ...entry, flows, segment: flows.some((own) => own.class === 'RA') ? undefined : entry.segment };
    };
    return {
      ...scenario,
      link: { ...link, carriers: link.carriers + keys.carriers, randomAccess: { ...keys, carrierGroup } },
      terminals: scenario.terminals.map(move),
    };
  });

export const randomAccessScenarios = withRandomAccess(dvbScenarios);

/** Some flows have fragmentation off, with packets that most frames can hold. */
const someWhole = (flows) =>
  fc.tuple(flows, fc.constantFrom(true, true, true, false)).map(([entry, fragmentation]) => {
    const size = `${Math.min(Number.parseInt(entry.traffic.size, 10), 600)} B`;
    return fragmentation ? entry : { ...entry, fragmentation, traffic: { ...entry.traffic, size } };
  });

const wimaxTerminals = (more) =>
  terminals(
    Object.keys(WIMAX_MODES),
    someWhole(
      flow(
        fc.oneof(
          fc.record({ class: fc.constant('UGS'), grantInterval: optional(between(5, 80, 'ms')) }),
          fc.record({
            class: fc.constant('ertPS'),
            grantInterval: optional(between(5, 80, 'ms')),
            pollInterval: fc.constantFrom('20 ms', 'never'),
          }),
        ),
        fc.oneof(
          fc.record({ class: fc.constantFrom('rtPS', 'nrtPS'), pollInterval: between(5, 60, 'ms') }),
          fc.constant({ class: 'BE' }),
        ),
        1000,
      ),
    ),
    1000,
    more,
  );

const ofdm = {
  bandwidth: fc.constantFrom('3.5 MHz', '7 MHz', '10 MHz'),
  frame: fc.constantFrom('5 ms', '10 ms', '12.5 ms', '20 ms'),
  crc: fc.boolean(),
  signallingLoss: fc.constantFrom(0, 0, 0.2),
};

export const wimaxScenarios = fc
  .tuple(
    wimaxTerminals({ distance: optional(between(0, 50, 'km')) }),
    top(
      'BE',
      fc.record({
        ...ofdm,
        uplinkShare: fc.constantFrom(0.3, 0.5, 1),
        preambleSymbols: fc.constantFrom(1, 1, 0, 2),
        contentionOpportunities: optional(fc.integer({ min: 2, max: 4 })),
        backoffStart: fc.integer({ min: 1, max: 4 }),
        t16: between(20, 100, 'ms'),
        aggregatePeriod: between(10, 1000, 'ms'),
        pollMe: fc.boolean(),
      }),
    ),
  )
  .map(([entries, rest]) =>
    wimax(
      entries.map((entry) => ({ ...entry, distance: rest.link.uplinkShare < 1 ? entry.distance : undefined })),
      rest,
    ),
  );

/** Each entry hangs off the base station or the first terminal of an earlier one. */
export const meshScenarios = fc
  .tuple(
    wimaxTerminals({ parent: fc.nat() }),
    top(
      'BE',
      fc.record({
        ...ofdm,
        bandwidth: fc.constantFrom('7 MHz', '10 MHz'),
        channels: fc.constantFrom('shared', 'per-link'),
        controlOpportunities: fc.integer({ min: 2, max: 6 }),
        priceRounds: fc.constantFrom(0, 0, 1, 2),
        meshSubheader: fc.constantFrom('2 B', '2 B', '0 B'),
        guardSymbols: fc.constantFrom(2, 3, 0),
        coreRate: optional(between(300, 3000, 'kbit/s')),
        relayBuffer: fc.constantFrom('1 MB', '1 MB', '4 kB'),
      }),
    ),
  )
  .map(([entries, rest]) => {
    const nameOf = (index) => (index < 0 ? undefined : `t${index}${entries[index].count > 1 ? '-1' : ''}`);
    return mesh(
      entries.map((entry, index) => ({
        ...entry,
        parent: nameOf(Math.max(entry.parent % (index + 1), (entry.parent >> 4) % (index + 1)) - 1),
      })),
      rest,
    );
  });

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

/** As `erratic`, and it also grants ahead to any flow, before and after its other grants. */
export function erraticAhead(options, context) {
  const { random } = context;
  const asked = erratic(options, context);
  const grantAhead = (frame) => {
    while (frame.flows.length > 0 && random() < 0.5)
      frame.grantAhead(frame.flows[Math.floor(random() * frame.flows.length)], Math.floor(random() ** 3 * 60));
  };
  return {
    allocate(frame) {
      grantAhead(frame);
      asked.allocate(frame);
      grantAhead(frame);
    },
    feedback() {},
  };
}

/** Serves every request in turn, and then gives some of what is left ahead. */
export function generous(_, { random }) {
  return {
    allocate(frame) {
      const { demands, flows, index } = frame;
      for (let turn = 0; turn < demands.length; turn++) {
        const demand = demands[(turn + Math.abs(index)) % demands.length];
        frame.grant(demand, demand.wantedSlots - demand.grantedSlots);
      }
      for (const flow of flows) if (random() < 0.3) frame.grantAhead(flow, Math.ceil(random() ** 2 * 12));
    },
  };
}

/** Mostly asks for what is needed, and otherwise for any amount. It falls asleep at any time. */
function erraticRequester(_, { random }) {
  return {
    request({ kind, bytes, requestedBytes }) {
      this.idle = random() < 0.1;
      if (kind === 'volume' && random() < 0.7) return Math.max(0, bytes - requestedBytes);
      return random() < 0.3 ? 0 : random() ** 8 * 1e6;
    },
  };
}

const sns3 = fc.record({
  use: fc.constant('sns3'),
  options: fc.record({ interval: between(10, 200, 'ms'), margin: fc.constantFrom(1, 1.1, 2) }),
});
const forVolume = fc.oneof(sns3, fc.constantFrom(undefined, 'backlog', erraticRequester));
const forRate = fc.oneof(sns3, fc.constantFrom(undefined, 'opensand', erraticRequester));
const REQUESTERS = { RBDC: forRate, ertPS: forRate, VBDC: forVolume, rtPS: forVolume, nrtPS: forVolume, BE: forVolume };

/** The same scenarios, with a random requester on each flow that asks. */
export const withRequesters = (scenarios) =>
  scenarios.chain((scenario) => {
    const withOne = (entry) =>
      (REQUESTERS[entry.class] ?? fc.constant(undefined)).map((requester) => ({ ...entry, requester }));
    const entries = scenario.terminals.map((entry) =>
      fc.tuple(...entry.flows.map(withOne)).map((flows) => ({ ...entry, flows })),
    );
    return fc.tuple(...entries).map((changed) => ({ ...scenario, terminals: changed }));
  });

const curve = fc.record({
  errors: fc.constant('curve'),
  errorSlope: optional(between(1, 20, 'dB')),
  errorRate: fc.constantFrom(undefined, 0.05, 0.4),
});
const arq = (entry) =>
  fc.oneof(
    fc.constantFrom(false, true),
    fc.record({
      feedbackDelay: optional(between(0, 40, 'ms')),
      lifetime: between(70, 600, 'ms'),
      blockSize: between(16, 128, 'B'),
      retries: optional(fc.integer({ min: 0, max: 3 })),
      // A small window would hold a reservation below its rate.
      window:
        entry.minRate || ['UGS', 'ertPS'].includes(entry.class) ? fc.constant(1024) : fc.constantFrom(8, 40, 1024),
    }),
  );

/** The same scenarios, and in half of them terminals with error curves and, in a cell, flows under ARQ. */
export const withErrors = (scenarios) =>
  fc.oneof(
    scenarios,
    scenarios.chain((scenario) => {
      const inCell = scenario.link.protocol === 'wimax-pmp';
      const withArq = (entry) => (inCell ? arq(entry).map((keys) => ({ ...entry, arq: keys })) : fc.constant(entry));
      const entries = scenario.terminals.map((entry) =>
        fc.tuple(optional(curve), ...entry.flows.map(withArq)).map(([errors, ...flows]) => ({
          ...entry,
          ...(errors && { mode: undefined, channel: { snr: '19 dB', ...entry.channel, ...errors } }),
          flows,
        })),
      );
      return fc.tuple(...entries).map((changed) => ({ ...scenario, terminals: changed }));
    }),
  );

export const callPatterns = fc.record({
  meanIdle: fc.constantFrom('10 ms', '300 ms', '2 s'),
  meanHold: fc.constantFrom('10 ms', '500 ms', '3 s'),
});

/** The same scenarios, with `calls` on about half of the flows. */
export const withCalls = (scenarios) =>
  fc.tuple(scenarios, fc.infiniteStream(optional(callPatterns))).map(([scenario, patterns]) => ({
    ...scenario,
    terminals: scenario.terminals.map((entry) => ({
      ...entry,
      flows: entry.flows.map((own) => ({ ...own, calls: patterns.next().value })),
    })),
  }));

export const PROXIED_TCP = { type: 'tcp', proxy: true, mss: '500 B', size: '3 kB', pause: '0.5 s', loss: 0.02 };

export const builtIn = builtInSchedulers.map(({ name }) => name);
export const schedulers = fc.oneof(
  fc.constantFrom(erratic, erraticAhead, erraticAhead, 'coupled', () => ({ allocate() {} })),
  fc.constantFrom(...builtIn),
);

/** Discards a random scenario whose reservations or whole packets do not fit. */
export function skipIfOverbooked(error) {
  fc.pre(!error.problems?.every(({ cause }) => /reserv|use smaller (packets|blocks)/.test(cause)));
  throw error;
}
