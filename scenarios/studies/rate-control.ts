/** Dual decomposition of the rates of 10 flows over 12 links, with the rates backed off to fit at every step. */

import { fairShare } from 'damasim/decomposition';
import { createDraws, curve, finding, range, type Study, settlesAt, show, sum } from './tools.ts';

export const rateControl: Study = () => {
  const { between, whole } = createDraws('routes');
  const routes = range(10).map(() =>
    range(12)
      .map((link) => ({ link, order: between(0, 1) }))
      .sort((a, b) => a.order - b.order)
      .slice(0, whole(3, 4))
      .map(({ link }) => link),
  );
  const limits = range(12).map((link) => ({
    capacity: between(0.1, 1),
    members: range(10).filter((flow) => routes[flow].includes(link)),
  }));
  const problem = { weight: routes.map(() => 1), limits };
  const utility = (rates: number[]): number => sum(rates.map(Math.log));
  const best = utility(fairShare(problem).x);
  const { trajectory = [] } = fairShare(problem, {
    method: 'dual',
    step: 3,
    start: { prices: limits.map(() => 1) },
    maxIterations: 1000,
    trajectory: true,
  });
  const violation = (rates: number[]): number =>
    Math.max(...limits.map(({ capacity, members }) => sum(members.map((flow) => rates[flow])) - capacity));
  const gaps = trajectory.map(({ feasible }) => best - utility(feasible));
  const worst = Math.max(...trajectory.map(({ feasible }) => violation(feasible)));
  const settled = settlesAt(gaps, 0.01);
  return {
    source: 'Boyd and others, section 5; Palomar and Chiang 2006, III-B',
    findings: [
      finding(
        'Backed-off rates fit the links at every step',
        'they do',
        worst < 1e-12 ? 'they do' : `over by ${show(worst)}`,
        worst < 1e-12,
      ),
      finding(
        'With step 3 their utility reaches the optimum',
        'it does',
        `within 0.01 after ${show(settled)} iterations`,
        settled < 1000,
      ),
    ],
    charts: [
      {
        x: 'Iteration',
        y: 'Gap',
        log: 'y',
        points: [
          ...curve('utility lost by the feasible rates', gaps),
          ...curve(
            'largest excess of the asked rates',
            trajectory.map(({ x }) => Math.abs(violation(x))),
          ),
        ],
      },
    ],
  };
};
