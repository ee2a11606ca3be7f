/**
 * No part of the simulator may grow faster than its work. Each case runs at ten times its usual size, and is set against two
 * runs at the usual size. One is as long, and the time lost to starting flatters that ratio. The other is ten times as long,
 * and so has the same work: that ratio shows what the larger run loses to the processor's caches.
 */

import * as cases from './cases.ts';
import { measure, megabytes, quickest, report } from './measure.ts';

/** Ten times the size, or the duration, may take this many times as long. */
const MOST_GROWTH = 12;

const beam: cases.Scalable = (size) => cases.congestedBeam(1, 400 * size);

const CASES: readonly [name: string, scenario: cases.Scalable, seconds: number, explain?: boolean][] = [
  ['A congested cell', cases.congestedCell, 15],
  ['A congested mesh', cases.congestedMesh, 10],
  ['Random access', cases.randomAccess, 6],
  ['Orbits', cases.orbits, 6],
  ['predictive', cases.predictive, 8],
  ['--explain', beam, 8, true],
];

export function withSize(): void {
  for (const [name, scenario, seconds, explain] of CASES) {
    const run = (size: number, times: number) => () =>
      measure({ ...scenario(size), duration: `${times * seconds} s` }, explain);
    const [usual, long, large] = quickest(3, run(1, 1), run(1, 10), run(10, 1));
    const growth = large.seconds / usual.seconds;
    const found =
      `${growth.toFixed(1)} times the time, and ${(large.seconds / long.seconds).toFixed(2)} for the same work; ` +
      `${Math.round(long.packets / long.seconds)} packets/s at its usual size`;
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
