import { createSlotRounder, type SchedulerFactory } from 'damasim';
import { fairShare } from 'damasim/decomposition';

const shared: SchedulerFactory = () => {
  const grantShares = createSlotRounder();
  return {
    name: 'shared',
    allocate(frame) {
      const weight = frame.demands.map((demand) => demand.priority ** 2);
      const max = frame.demands.map((demand) => demand.wantedSlots);
      grantShares(frame, fairShare({ weight, max, limits: frame.limits }).x);
    },
  };
};

export default shared;
