/** Chooses the value that a search tries next. A place is a value's index in the range, from 0 to `last`. */

export type TrialOutcome = 'passes' | 'fails' | 'unfit';
type Tried = ReadonlyMap<number, TrialOutcome>;

/** The furthest place that passes, or -1. */
export function furthestPass(tried: Tried): number {
  return Math.max(-1, ...[...tried.keys()].filter((place) => tried.get(place) === 'passes'));
}

/**
 * The places to try when both ends fail. Values between them may still pass, most likely near the start: a requirement
 * may need a well-loaded link, and a figure of very few terminals has a wide interval.
 */
function placesBetween(last: number): number[] {
  const places = [last >> 1, Math.floor(0.75 * last)];
  for (let place = last >> 2; place > 0; place >>= 1) places.push(place);
  return places;
}

/** Undefined when the search is over. */
export function nextPlace(tried: Tried, last: number): number | undefined {
  const untried = (place: number): boolean => !tried.has(place);
  const best = furthestPass(tried);
  if (untried(0) || untried(last)) return untried(0) ? 0 : last;
  if (best < 0) return placesBetween(last).find(untried);
  if (best === last) return undefined;
  const failing = Math.min(...[...tried.keys()].filter((place) => place > best));
  if (failing > best + 1) return (best + failing) >> 1;
  // Bisection alone never sees a pass beyond a failure, so the next value is tried too.
  return tried.get(failing) === 'fails' && failing < last && untried(failing + 1) ? failing + 1 : undefined;
}
