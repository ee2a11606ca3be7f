/** Random delays for DVB-RCS scenarios, and what a run's resolved scenario says a terminal's delay is. */

import fc from 'fast-check';
import { orbitDelay, passNs } from '../../sim/channel/orbit.ts';
import { parseQuantity } from '../../src/units.ts';

const ns = (text) => parseQuantity(text, 'time');
const delay = fc.oneof(fc.integer({ min: 0, max: 30 }), fc.integer({ min: 0, max: 300 })).map((ms) => `${ms} ms`);

/** Steps and ramps of any slope, within the first five seconds. */
const series = fc
  .array(fc.tuple(fc.constantFrom(0, 0, 10, 100, 400, 800), delay), { minLength: 2, maxLength: 6 })
  .map((legs) => {
    let timeMs = 200;
    const points = legs.map(([lengthMs, value]) => {
      timeMs += lengthMs;
      return [`${timeMs} ms`, value];
    });
    return { points };
  });

/** Its handover, if it has one, falls in the first four seconds. */
const orbit = fc
  .tuple(
    fc.constantFrom(550, 550, 1200, 8062, 35_786),
    fc.integer({ min: 40, max: 80 }),
    fc.constantFrom(0, 1, 50, 400),
    fc.integer({ min: 0, max: 4000 }),
  )
  .map(([altitudeKm, minElevationDeg, handoverMs, atMs]) => {
    const passMs = passNs({ altitudeM: 1e3 * altitudeKm, minElevationDeg }) / 1e6;
    return {
      altitude: `${altitudeKm} km`,
      minElevation: `${minElevationDeg} deg`,
      handover: `${handoverMs} ms`,
      offset: `${passMs < Infinity ? Math.round(passMs - atMs) : 0} ms`,
    };
  });

const stated = fc.oneof(
  fc.constant({}),
  fc.record({ propagation: delay }),
  fc.record({ propagation: series }),
  fc.record({ propagation: fc.constant(undefined), orbit }),
);

/** The same scenarios, with a random delay on the link and on its entries. */
export const withDelays = (scenarios) =>
  fc.tuple(scenarios, stated, fc.array(stated, { maxLength: 4 })).map(([scenario, ofLink, ofEntries]) => ({
    ...scenario,
    link: { ...scenario.link, ...ofLink },
    terminals: scenario.terminals.map((entry, index) => ({ ...entry, ...ofEntries[index] })),
  }));

function fromPoints(written) {
  const points = written.map(({ time, delay }) => [ns(time), ns(delay)]);
  const at = (timeNs) => {
    const next = points.findIndex(([pointNs]) => pointNs > timeNs);
    if (next <= 0) return points.at(next)[1];
    const [[fromNs, fromDelayNs], [toNs, toDelayNs]] = points.slice(next - 1);
    return Math.round(fromDelayNs + ((timeNs - fromNs) / (toNs - fromNs)) * (toDelayNs - fromDelayNs));
  };
  const delaysNs = points.map(([, delayNs]) => delayNs);
  return {
    at,
    arrivalNs: (timeNs) => timeNs + at(timeNs),
    leastNs: Math.min(...delaysNs),
    mostNs: Math.max(...delaysNs),
  };
}

/** On any link: the entry's delay `at` a time, the `arrivalNs` of a message, and the least and the most. */
export function delayOf(link, entry) {
  const { propagation = 0, orbit } = entry.propagation || entry.orbit ? entry : link;
  if (orbit) {
    return orbitDelay({
      altitudeM: parseQuantity(orbit.altitude, 'distance'),
      minElevationDeg: parseQuantity(orbit.minElevation, 'angle'),
      handoverNs: ns(orbit.handover),
      offsetNs: ns(orbit.offset),
    });
  }
  const lightNs = Math.round(parseQuantity(entry.distance ?? 0, 'distance') / 0.299792458);
  return fromPoints(propagation.points ?? [{ time: 0, delay: `${ns(propagation) + lightNs} ns` }]);
}
