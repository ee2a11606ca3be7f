/**
 * Every relation. Each has a fault in scripts/mutations.ts that it must catch, and these members:
 * - `title`
 * - `links`, if it is not for all three, and the `features` that it holds for beyond those of the plain random scenarios
 * - `cases`, which makes random cases from a link's scenarios, and perhaps `prepare`, which bends one to the preconditions
 * - `compare`, which returns a case's comparisons, each a `name` and perhaps a `breach`. It leaves out any that could not
 *   have come out badly, so their number says how much was checked.
 * - `scenarios`, the number of random cases to try
 * - `least`: the `comparisons` that they must make together, and the `scenarios` that must each make one
 * - perhaps `known` cases, each of which has been a fault, and `breached` ones, which the product still gets wrong
 */

import { draining } from './draining.ts';
import { classGuarantee, flowGuarantee, freeCapacity, priority, segmentGuarantee } from './favours.ts';
import { idleSlots } from './idle-slots.ts';
import { order } from './order.ts';
import { afterFade, afterLostSignalling } from './recovery.ts';
import { relays } from './relays.ts';
import { reservations } from './reservations.ts';

export const RELATIONS = [
  order,
  afterFade,
  afterLostSignalling,
  draining,
  priority,
  flowGuarantee,
  segmentGuarantee,
  classGuarantee,
  freeCapacity,
  reservations,
  idleSlots,
  relays,
];
