/** A scheduler that copies, clones and takes apart what it is given, and reads the limits. */

import type { Demand, Limit, SchedulerFactory } from 'damasim';

const copying: SchedulerFactory<{ note?: string }> = ({ note }, { counters, random, warn }) => {
  if (note) warn(note);
  return {
    name: 'copying',
    allocate({ demands, limits, grant }) {
      const copies: Demand[] = demands.map((demand) => (random() < 0.5 ? { ...demand } : structuredClone(demand)));
      const [whole]: Limit[] = JSON.parse(JSON.stringify(limits));
      counters.limits = (counters.limits ?? 0) + limits.length;
      for (const index of whole.members) {
        const copy = copies[index];
        counters.iterations += grant(copy, copy.wantedSlots - copy.grantedSlots);
      }
    },
  };
};

export default copying;
