/** How each method's speed of convergence turns into queue delay, in a mesh whose nodes exchange prices. */

import { fileURLToPath } from 'node:url';
import { loadScenario, simulate } from 'damasim';
import { finding, type Study, show } from './tools.ts';

const METHODS = ['coupled', 'dual', 'primal', 'arrow-hurwicz', 'excessive-gap', 'bisection', 'mean-value-cross'];

export const convergenceDelay: Study = async (small) => {
  const scenario = await loadScenario(fileURLToPath(new URL('../distributed-mesh.yaml', import.meta.url)));
  const points = [];
  for (const series of METHODS) {
    for (const x of small ? [1] : [1, 2, 3, 4, 6, 8]) {
      const { classes } = await simulate(scenario, {
        scheduler: series,
        set: { 'link.priceRounds': x, duration: small ? '30 s' : '200 s' },
      });
      points.push({ series, x, y: classes[1].queueDelayMs.mean ?? Number.NaN });
    }
  }
  const delays = points.filter(({ x }) => x === 1).map(({ y }) => y);
  return {
    source: 'Morell 2008, 5.4',
    findings: [
      finding(
        `Queue delay in ms with one round of prices a schedule: ${METHODS.join(', ')}`,
        'coupled suits a mesh best; no figure',
        delays.map((delay) => show(delay)).join(', '),
        delays[0] <= Math.min(...delays),
      ),
    ],
    charts: [{ x: 'Rounds of prices for each schedule', y: 'Mean queue delay of BE (ms)', points }],
  };
};
