/**
 * No part of the simulator may grow faster than its work. Each case runs at its usual size, and at ten times that size for a
 * tenth of the time. The work is the same, and so is the time lost to starting, so neither run flatters the other.
 */

import * as cases from './cases.ts';
import { measure, megabytes, quickest, report } from './measure.ts';

/** Ten times the size may take this many times as long: a larger run fits the processor's caches less well. */
const MOST_GROWTH = 12;

const beam: cases.Scalable = (size) => cases.congestedBeam(1, 400 * size);

const CASES: readonly [name: string, scenario: cases.Scalable, largeSeconds: number, explain?: boolean][] = [
  ['A congested cell', cases.congestedCell, 15],
  ['A congested mesh', cases.congestedMesh, 10],
  ['Random access', cases.randomAccess, 6],
  ['Orbits', cases.orbits, 6],
  ['predictive', cases.predictive, 8],
  ['--explain', beam, 8, true],
];

export function withSize(): void {
  for (const [name, scenario, largeSeconds, explain] of CASES) {
    const run = (size: number) => () =>
      measure({ ...scenario(size), duration: `${(10 * largeSeconds) / size} s` }, explain);
    const [usual, large] = quickest(2, run(1), run(10));
    const growth = (10 * large.seconds) / usual.seconds;
    const found = `${growth.toFixed(1)} times the time; ${Math.round(usual.packets / usual.seconds)} packets/s at its usual size`;
    report(`${name}, at ten times the size`, found, String(MOST_GROWTH), growth <= MOST_GROWTH);
  }
}

export function withIdleness(): void {
  const scenarios = [
    cases.congestedBeam(100, 200),
    cases.congestedBeam(1000, 200),
    cases.congestedBeam(100, 200, cases.idleTerminals(10_000)),
  ];
  const [base, long, idle] = quickest(2, ...scenarios.map((scenario) => () => measure(scenario)));
  for (const [name, run, most] of [
    ['Ten times the duration', long, MOST_GROWTH],
    ['10,000 idle terminals more', idle, 2],
  ] as const) {
    const ratio = run.seconds / base.seconds;
    report(
      name,
      `${ratio.toFixed(1)} times the time, ${megabytes(run)} against ${megabytes(base)}`,
      String(most),
      ratio <= most,
    );
  }
}
