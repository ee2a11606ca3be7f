/** The simulator against a bare loop, against itself at other sizes, and against an empty Node process. */

import { bareLoop } from './bare-loop.ts';
import { congestedBeam, congestedCell, fullBeam, idleTerminals, sharedBeam } from './cases.ts';
import { COMMAND, type Measure, measure, quickest, report, timeProcess } from './measure.ts';

const millions = ({ packets, seconds }: Pick<Measure, 'packets' | 'seconds'>): number => packets / seconds / 1e6;
const megabytes = ({ peakBytes }: Measure): string => `${Math.round(peakBytes / 1e6)} MB`;

function timeBareLoop(): Pick<Measure, 'packets' | 'seconds'> {
  const startMs = performance.now();
  return { packets: bareLoop(400_000), seconds: (performance.now() - startMs) / 1000 };
}

export function againstBareLoop(): void {
  const [floor, ...cases] = quickest(
    3,
    timeBareLoop,
    () => measure(congestedBeam(800)),
    () => measure(congestedCell(800)),
  );
  report('Bare loop', `${millions(floor).toFixed(1)} M packets/s`);
  for (const [index, name] of ['Congested DVB-RCS beam', 'Congested WiMAX cell'].entries()) {
    const ratio = millions(floor) / millions(cases[index]);
    report(name, `${millions(cases[index]).toFixed(2)} M packets/s, ${ratio.toFixed(1)} bare loops`, '15', ratio <= 15);
  }
}

export function againstFlatBeam(): void {
  const [seconds, terminals] = [6, 18_000];
  const [floor, beam] = quickest<{ readonly seconds: number }>(
    3,
    () => timeProcess(process.execPath, ['bench/flat-beam.mjs', String(terminals), String(seconds)]),
    () => measure(sharedBeam(seconds, terminals)),
  );
  const floors = beam.seconds / floor.seconds;
  const found = `${beam.seconds.toFixed(1)} s for ${seconds} s, ${floors.toFixed(1)} floors of ${floor.seconds.toFixed(2)} s`;
  report('18,000 congested terminals', found, '6', floors <= 6);
}

export function atScale(): void {
  const simulatedS = 60;
  const [full] = quickest(2, () => measure(fullBeam(simulatedS)));
  const found = `${(simulatedS / full.seconds).toFixed(2)} times real time, ${megabytes(full)}, link use ${full.utilisation.toFixed(2)}`;
  report('18,000 terminals', found, '1, under 1 GB', full.seconds < simulatedS && full.peakBytes < 1e9);

  const scenarios = [
    congestedBeam(200),
    congestedBeam(200, 2000),
    congestedBeam(2000),
    congestedBeam(200, 200, idleTerminals(10_000)),
  ];
  const [base, ...others] = quickest(2, ...scenarios.map((scenario) => () => measure(scenario)));
  const targets = [
    ['Ten times the terminals', 13],
    ['Ten times the duration', 13],
    ['10,000 idle terminals more', 2],
  ] as const;
  for (const [index, [name, most]] of targets.entries()) {
    const ratio = others[index].seconds / base.seconds;
    report(
      name,
      `${ratio.toFixed(2)} times the time, ${megabytes(others[index])} against ${megabytes(base)}`,
      String(most),
      ratio <= most,
    );
  }
}

export function fromTheCommand(): void {
  const node =
    (...args: string[]) =>
    () =>
      timeProcess(process.execPath, args);
  const [empty, example] = quickest(9, node('-e', ''), node(COMMAND, 'run', 'scenarios/dvb-rcs.yaml'));
  const ratio = example.seconds / empty.seconds;
  report(
    "The README's example",
    `${example.seconds.toFixed(2)} s, ${ratio.toFixed(1)} empty Node processes`,
    '15',
    ratio <= 15,
  );
}

export function onThreads(): void {
  const sweep =
    'sweep scenarios/dvb-rcs.yaml --vary load=0.5..1.2:0.1 --replications 20 --set duration=300s --jobs'.split(' ');
  const [one, two] = quickest(
    2,
    ...['1', '2'].map((jobs) => () => timeProcess(process.execPath, [COMMAND, ...sweep, jobs])),
  );
  const ratio = one.seconds / two.seconds;
  report(
    'A sweep on two threads',
    `${two.seconds.toFixed(1)} s, ${ratio.toFixed(2)} times as fast as on one`,
    '1.7',
    ratio >= 1.7,
  );
}
