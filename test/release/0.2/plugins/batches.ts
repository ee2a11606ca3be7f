/** A traffic plugin that declares its options, and so gets them with their units read and their defaults filled in. */

import type { Keys, TrafficFactory, ValuesOf } from 'damasim';

export const keys = {
  period: { type: 'time', required: true, about: 'From one batch to the next.' },
  size: { type: 'size', default: '472 B', about: 'Of each packet.' },
  packets: { type: 'integer', default: 4, about: 'In a batch.' },
} as const satisfies Keys;

const batches: TrafficFactory<ValuesOf<typeof keys>> = function* ({ period, size, packets }, { random }) {
  for (let gapMs = (random() * period) / 1e6; ; gapMs = period / 1e6)
    for (let packet = 0; packet < packets; packet++) yield { gapMs: packet === 0 ? gapMs : 0, bytes: size };
};

export default batches;
