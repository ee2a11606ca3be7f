/** A requester that asks for a fixed rate while it has a queue. It refuses a field that is missing. */

import type { Keys, RequesterContext, RequesterFactory, RequesterQueue, ValuesOf } from 'damasim';

export const keys = {
  pace: { type: 'rate', default: '57 kbit/s', about: 'In link bits.' },
} as const satisfies Keys;

function need<Fields>(fields: Fields, type: string, ...names: (keyof Fields & string)[]): void {
  for (const name of names)
    if (typeof fields[name] !== type || Number.isNaN(fields[name])) throw new Error(`${name} is not a ${type}`);
}

const paced: RequesterFactory<ValuesOf<typeof keys>> = ({ pace }, context: RequesterContext) => {
  need(context, 'string', 'kind', 'terminal', 'flow', 'class');
  need(context, 'number', 'frameMs', 'latencyMs', 'periodMs', 'rateStepBps', 'clearSkyBps', 'reservedBps');
  need({ carriers: context.link.carriers, draw: context.random() }, 'number', 'carriers', 'draw');
  let idle = true;
  return {
    get idle() {
      return idle;
    },
    request(queue: RequesterQueue) {
      need(queue, 'number', 'bytes', 'arrivedBytes', 'requestedBytes', 'headAgeMs', 'latencyMs', 'timeMs');
      idle = queue.bytes === 0;
      if (idle) return 0;
      return queue.kind === 'rate' ? Math.min(pace, queue.maxBps) : (pace * queue.sinceMs) / 8000;
    },
  };
};

export default paced;
