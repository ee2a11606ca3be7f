/** Python on 20 busy flows: the steps of an `Env`, and the frames of a scheduler beside its TypeScript twin. */

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND, quickest, report, scratch, timeProcess } from './measure.ts';

const FRAME_MS = 10;
const FRAMES = 10_000;
const TARGET_STEPS = 2000;

export function fromPython(): void {
  const file = join(scratch, 'python.json');
  const flows = [{ class: 'rtPS', traffic: { type: 'poisson', size: '500 B', rate: '300 kbit/s' } }];
  const scenario = {
    duration: `${FRAMES * FRAME_MS} ms`,
    link: { protocol: 'wimax-pmp', frame: `${FRAME_MS} ms` },
    terminals: [{ name: 'station', count: 20, mode: '16qam-1/2', flows }],
  };
  writeFileSync(file, JSON.stringify(scenario));

  const steps = Number(timeProcess('python3', ['-B', 'bench/python_steps.py', file, `${FRAME_MS} ms`]).stdout);
  report('Env, 20 flows, one frame a step', `${steps.toFixed(0)} steps/s`, String(TARGET_STEPS), steps >= TARGET_STEPS);

  const runWith = (plugin: string) => () =>
    timeProcess(process.execPath, [COMMAND, 'run', file, '--scheduler', `scenarios/plugins/${plugin}`]);
  const [python, twin] = quickest(3, runWith('best_channel_first.py'), runWith('best-channel-first.ts'));
  report(
    'A Python scheduler, 20 flows',
    `${(FRAMES / python.seconds).toFixed(0)} frames/s, ${(python.seconds / twin.seconds).toFixed(1)} times its twin's time`,
  );
}
