import type { Series } from '../contracts/channel.ts';

/** At least one point. Times never decrease, and two points at the same time make a step. */
export interface Points {
  readonly timesNs: readonly number[];
  readonly valuesDb: readonly number[];
}

/**
 * Straight lines between the points, read `shiftNs` ahead. The first and last values hold beyond the ends, except that
 * with `loop` the series starts again after its last point.
 */
export function interpolate({ timesNs, valuesDb }: Points, shiftNs: number, loop: boolean): Series {
  const last = timesNs.length - 1;
  const spanNs = timesNs[last] - timesNs[0];
  let at = 0;
  const ownTimeNs = (nowNs: number): number => {
    const timeNs = nowNs + shiftNs;
    return loop && timeNs >= timesNs[last] && spanNs > 0 ? timesNs[0] + ((timeNs - timesNs[0]) % spanNs) : timeNs;
  };
  const series: Series = (nowNs) => {
    const timeNs = ownTimeNs(nowNs);
    if (timeNs < timesNs[at]) at = 0;
    while (at < last && timesNs[at + 1] <= timeNs) at++;
    if (at === last || timeNs < timesNs[0]) return valuesDb[at];
    const along = (timeNs - timesNs[at]) / (timesNs[at + 1] - timesNs[at]);
    return valuesDb[at] + along * (valuesDb[at + 1] - valuesDb[at]);
  };
  series.suitsUntilNs = (nowNs, suits) => {
    const timeNs = ownTimeNs(nowNs);
    const next = timeNs < timesNs[0] ? 0 : at + 1;
    if (next > last) return Infinity;
    return suits(valuesDb[next]) ? nowNs + (timesNs[next] - timeNs) : nowNs;
  };
  return series;
}
