import type { TrafficFactory } from 'damasim';

/** A smart meter: a report every period, from a random phase, and now and then a log in ten packets. */
const meterReadings: TrafficFactory<{ periodMs?: number }> = function* ({ periodMs = 1000 }, { random }) {
  for (let gapMs = random() * periodMs; ; gapMs = periodMs) {
    yield { gapMs, bytes: 120 };
    if (random() < 0.05) for (let packet = 0; packet < 10; packet++) yield { gapMs: 0, bytes: 1000 };
  }
};

export default meterReadings;
