/** Times three methods as they share one capacity among up to a million users. */

import { fairShare, type SolveOptions } from 'damasim/decomposition';
import { drawUsers } from './many-users.ts';
import { finding, median, range, type Study, show } from './tools.ts';

const METHODS: readonly SolveOptions[] = [
  { method: 'coupled' },
  { method: 'bisection', tolerance: 1e-6 },
  { method: 'breakpoint' },
];

export const allocationTime: Study = (small) => {
  const counts = small ? [10_000, 20_000] : [100_000, 200_000, 400_000, 700_000, 1_000_000];
  const runs = counts.flatMap((count) => {
    const users = drawUsers(count);
    const problem = { ...users, limits: [{ capacity: users.capacityAt(0.25) }] };
    return METHODS.map((options) => {
      const times = range(small ? 1 : 5).map(() => {
        const startMs = performance.now();
        fairShare(problem, options);
        return performance.now() - startMs;
      });
      return {
        series: String(options.method),
        x: count,
        y: median(times),
        messages: fairShare(problem, options).messages,
      };
    });
  });
  const [coupled, bisection, breakpoint] = runs.slice(-3);
  const times = `${show(bisection.y / coupled.y, 2)} and ${show(breakpoint.y / coupled.y, 2)} times`;
  const passes = [coupled, bisection, breakpoint].map(({ messages, x }) => show(messages / (2 * x), 2));
  return {
    source: 'Morell and others 2013, 5.3.1',
    findings: [
      finding(
        'Passes over the users: coupled, bisection, breakpoint',
        'coupled fewest',
        passes.join(', '),
        2 * coupled.messages < Math.min(bisection.messages, breakpoint.messages),
      ),
      // The small version takes about a millisecond, which is too short to compare times.
      ...(small
        ? []
        : [
            finding(
              'Time of bisection and breakpoint over coupled, a million users',
              '2 times',
              times,
              2 * coupled.y < Math.min(bisection.y, breakpoint.y),
            ),
          ]),
    ],
    charts: [{ x: 'Users', y: 'Allocation time (ms)', log: 'y', points: runs }],
  };
};
