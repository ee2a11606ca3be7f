/** Satellites in a circular orbit that pass overhead one after another, above a spherical Earth that does not turn. */

import type { Delay } from '../contracts/delay.ts';
import { formatNumber, formatTime } from '../kernel/format.ts';
import { NS_PER_S } from '../kernel/units.ts';
import { fixedDelay } from './delay-series.ts';

const EARTH_RADIUS_M = 6_371_000;
/** The Earth's gravitational parameter, in m³/s². */
const EARTH_MU = 3.9860044e14;
const LIGHT_M_PER_NS = 0.299792458;
const SIDEREAL_DAY_NS = 86_164.1 * NS_PER_S;
/** An orbit whose period is within this share of a day is taken as geostationary. */
const STATIONARY_TOLERANCE = 0.01;

interface Orbit {
  readonly altitudeM: number;
  readonly minElevationDeg: number;
  /** The gap at the start of each pass but the first. */
  readonly handoverNs: number;
  /** How long after the rise of the first satellite the run begins. */
  readonly offsetNs: number;
}

/** The angle at the Earth's centre between a terminal and a satellite that it sees at this elevation. */
function centralAngle(altitudeM: number, elevationDeg: number): number {
  const elevation = (elevationDeg * Math.PI) / 180;
  return Math.acos((EARTH_RADIUS_M * Math.cos(elevation)) / (EARTH_RADIUS_M + altitudeM)) - elevation;
}

/** The distance to a satellite at this central angle, by the law of cosines. */
function slantRangeM(altitudeM: number, angle: number): number {
  const radiusM = EARTH_RADIUS_M + altitudeM;
  return Math.sqrt(radiusM ** 2 + EARTH_RADIUS_M ** 2 - 2 * radiusM * EARTH_RADIUS_M * Math.cos(angle));
}

/** How long one satellite stays above the least elevation; Infinity for a geostationary one. */
export function passNs({ altitudeM, minElevationDeg }: Orbit): number {
  const periodNs = 2 * Math.PI * Math.sqrt((EARTH_RADIUS_M + altitudeM) ** 3 / EARTH_MU) * NS_PER_S;
  if (Math.abs(periodNs / SIDEREAL_DAY_NS - 1) < STATIONARY_TOLERANCE) return Infinity;
  return Math.round((periodNs * centralAngle(altitudeM, minElevationDeg)) / Math.PI);
}

/** The satellite is a bent pipe, and the hub sees it at the terminal's elevation: one way is twice the slant range. */
export function orbitDelay(orbit: Orbit): Delay {
  const { altitudeM, minElevationDeg, handoverNs, offsetNs } = orbit;
  const edgeAngle = centralAngle(altitudeM, minElevationDeg);
  const edgeRangeM = slantRangeM(altitudeM, edgeAngle);
  const delayNs = (rangeM: number): number => (2 * rangeM) / LIGHT_M_PER_NS;
  const lossDb = (rangeM: number): number => 20 * Math.log10(rangeM / altitudeM);
  const lengthNs = passNs(orbit);
  const edgeLoss = `${formatNumber(lossDb(edgeRangeM))} dB more path loss than overhead`;
  if (lengthNs === Infinity) {
    const about = `geostationary, with ${edgeLoss}`;
    return { ...fixedDelay(Math.round(delayNs(edgeRangeM))), rangeLossDb: () => lossDb(edgeRangeM), about };
  }

  /** When the satellite that is in use at this time rose. */
  const riseNs = (timeNs: number): number => Math.floor((timeNs + offsetNs) / lengthNs) * lengthNs - offsetNs;
  const rangeM = (timeNs: number): number =>
    slantRangeM(altitudeM, edgeAngle * ((2 * (timeNs - riseNs(timeNs))) / lengthNs - 1));
  const at = (sentNs: number): number => Math.round(delayNs(rangeM(sentNs)));
  /** The end of the last gap that had begun by this time. */
  const gapEndNs = (timeNs: number): number =>
    handoverNs > 0 && timeNs + offsetNs >= lengthNs ? riseNs(timeNs) + handoverNs : -Infinity;
  return {
    leastNs: Math.floor(delayNs(altitudeM)),
    mostNs: Math.ceil(delayNs(edgeRangeM)),
    breaks: handoverNs > 0,
    at,
    sendTimeNs(arrivesNs) {
      // A fixed-point iteration. The delay changes by less than 60 ns a millisecond, so each round gains four digits.
      let sentNs = arrivesNs;
      for (let round = 0; round < 3; round++) sentNs = arrivesNs - delayNs(rangeM(sentNs));
      return Math.round(sentNs);
    },
    arrivalNs(readyNs) {
      const sentNs = Math.max(readyNs, gapEndNs(readyNs));
      return sentNs + at(sentNs);
    },
    isBroken: (fromNs, toNs) => gapEndNs(toNs) > fromNs,
    rangeLossDb: (timeNs) => lossDb(rangeM(timeNs)),
    about: `a handover every ${formatTime(lengthNs)}, with ${edgeLoss}`,
  };
}
