/** A method that runs out of iterations may leave slots idle. This shows what would have happened with enough of them. */

import { schedulers } from '../../../protocols/schedulers/index.ts';

const builtIn = (wanted) => schedulers.find(({ name }) => name === wanted);

/** `coupled` with no limit. A mesh's rounds of prices still take their time, and still fix the rates of a whole schedule. */
function exact(_, context) {
  const coupled = builtIn('coupled').create({ alpha: 1 }, context);
  return {
    allocate(frame) {
      const negotiation = frame.negotiation && { frames: frame.negotiation.frames };
      coupled.allocate(new Proxy(frame, { get: (_, key) => (key === 'negotiation' ? negotiation : frame[key]) }));
    },
  };
}

/** The scenario is left as it is, unless its scheduler is a method whose iterations it limits. */
export function withEnoughIterations(scenario) {
  const { keys } = builtIn(scenario.scheduler ?? 'coupled');
  const limited = scenario.link.priceRounds > 0 ? keys.alpha : keys.iterationsPerFrame?.default;
  return limited ? { ...scenario, scheduler: exact } : scenario;
}
