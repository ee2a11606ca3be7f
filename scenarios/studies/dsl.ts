/** Excessive gap smoothing on DSL spectrum management: lines that interfere share out their power among the tones. */

import { solve } from 'damasim/decomposition';
import { block } from './blocks.ts';
import { runAsPrinted } from './excessive-gap.ts';
import { createDraws, curve, dot, finding, range, relativeError, type Study, settlesAt, show, sum } from './tools.ts';

export const dsl: Study = (small) => {
  const [tones, users] = small ? [16, 3] : [224, 7];
  const { between } = createDraws('binder');
  const lengths = range(users).map(() => between(1, 3));
  // The paper's data is not published. Here a line's gain falls with its length and the tone, and crosstalk is a few per cent.
  const subproblems = range(tones).map((tone) => {
    const gains = lengths.map((length, user) =>
      lengths.map((_, other) => 50 * Math.exp((-2 * length * tone) / tones) * (user === other ? 1 : between(0, 0.05))),
    );
    const linear = lengths.map(() => between(0, 0.2));
    return block(
      lengths.map(() => 0),
      lengths.map(() => 2),
      (powers, user) => {
        let [slope, curvature] = [linear[user], 0];
        for (const row of gains) {
          const share = row[user] / (1 + dot(row, powers));
          slope -= share;
          curvature += share * share;
        }
        return [slope, curvature];
      },
    );
  });
  const limits = lengths.map((_, user) => ({
    capacity: tones / 2,
    members: range(tones).map((tone) => tone * users + user),
  }));
  const exact = solve({ subproblems, limits }, { method: 'dual' }).x;
  const runs = ([1, 2] as const).map((algorithm) => {
    const steps = runAsPrinted({ subproblems, limits }, algorithm, small ? 3000 : 600);
    const gaps = steps.map(({ x }) =>
      relativeError(
        limits.map(({ members }) => sum(members.map((member) => x[member]))),
        limits.map(({ capacity }) => capacity),
      ),
    );
    const stop = settlesAt(gaps, 1e-3);
    return { stop, x: steps[Math.min(stop, steps.length) - 1].x };
  });
  const errors = runs.map(({ x }) => relativeError(x, exact));
  const ofFirstUser = (x: number[]): number[] => x.filter((_, index) => index % users === 0);
  return {
    source: 'Tran Dinh, Savorgnan and Diehl, 7.2.2',
    findings: [
      finding(
        'Iterations of algorithms 1 and 2 to a feasibility gap of 1e-3',
        '922, 1314',
        runs.map(({ stop }) => show(stop)).join(', '),
        runs[0].stop < runs[1].stop && runs[1].stop < Infinity,
      ),
      finding(
        'Their relative errors then',
        '8.5e-3, 5.3e-3',
        errors.map((error) => show(error)).join(', '),
        errors.every((error) => error < 0.03),
      ),
    ],
    charts: [
      {
        x: 'Tone',
        y: "The first user's power",
        points: [
          ...curve('optimum', ofFirstUser(exact)),
          ...runs.flatMap(({ x }, index) => curve(`algorithm ${index + 1}`, ofFirstUser(x))),
        ],
      },
    ],
  };
};
