/** The command against the floor, against an empty Node process, and on two threads. */

import { writeFileSync } from 'node:fs';
import type { Scenario } from 'damasim';
import { congestedBeam, mostFlows, operator, quietDays } from './cases.ts';
import { COMMAND, megabytes, quickest, report, runCommand, scratch, timeProcess } from './measure.ts';

const timeFloor = (): { seconds: number } => timeProcess(process.execPath, ['bench/flat-beam.mjs', '18000', '6']);

export function againstTheFloor(): void {
  const cases: [name: string, scenario: Scenario, mostFloors: number][] = [
    ['18,000 congested terminals, for 6 s', congestedBeam(6, 18_000), 5.5],
    ["An operator's mix, for 60 s", operator, 3],
    ['A quiet day', quietDays(1), 2],
  ];
  const [floor, ...times] = quickest(
    5,
    timeFloor,
    ...cases.map(
      ([, scenario]) =>
        () =>
          runCommand(scenario),
    ),
  );
  report('A floor', `${floor.seconds.toFixed(2)} s`);
  for (const [index, [name, , mostFloors]] of cases.entries()) {
    const floors = times[index].seconds / floor.seconds;
    report(
      name,
      `${times[index].seconds.toFixed(2)} s, ${floors.toFixed(1)} floors`,
      String(mostFloors),
      floors <= mostFloors,
    );
  }
}

/** The plugin serves every demand in full, as `coupled` does on so quiet a link. */
export function withAQuietPlugin(): void {
  const plugin = `${scratch}/quiet.mjs`;
  const allocate = 'allocate({ demands, grant }) { for (const demand of demands) grant(demand, demand.wantedSlots); }';
  writeFileSync(plugin, `export default () => ({ ignoresEmptyFrames: true, ${allocate} });`);
  const [builtIn, own] = quickest(
    5,
    ...['coupled', plugin].map((name) => () => runCommand(quietDays(3), '--scheduler', name)),
  );
  const ratio = own.seconds / builtIn.seconds;
  report(
    'Three quiet days under a plugin that ignores empty frames',
    `${ratio.toFixed(2)} times the time of coupled`,
    '1.1',
    ratio <= 1.1,
  );
}

export function forAYear(): void {
  const year = runCommand(quietDays(365));
  report('A quiet year', `${(year.seconds / 60).toFixed(1)} min, ${megabytes(year)}`, '10 min', year.seconds <= 600);
}

export function atScale(): void {
  const [small, large] = quickest(2, ...[1800, 18_000].map((count) => () => runCommand(congestedBeam(15, count))));
  const ratio = large.seconds / small.seconds;
  report('18,000 congested terminals against 1,800, for 15 s', `${ratio.toFixed(1)} times the time`, '12', ratio <= 12);

  const simulatedS = 6;
  const huge = runCommand(congestedBeam(simulatedS, 100_000));
  const pace = simulatedS / huge.seconds;
  const met = pace >= 0.15 && huge.peakBytes < 1.5e9;
  report(
    '100,000 congested terminals',
    `${pace.toFixed(2)} of real time, ${megabytes(huge)}`,
    '0.15, under 1.5 GB',
    met,
  );

  const [floor] = quickest(3, timeFloor);
  const written = runCommand(mostFlows, '--out', `${scratch}/most-flows`);
  const floors = written.seconds / floor.seconds;
  const cost = `${written.seconds.toFixed(1)} s, ${floors.toFixed(0)} floors, ${megabytes(written)}`;
  report('200,000 flows for 10 s, with --out', cost, '30, under 1.3 GB', floors <= 30 && written.peakBytes < 1.3e9);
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
