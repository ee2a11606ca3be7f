import type { Link } from '../../sim/contracts/protocol.ts';
import type { FlowSetup, TerminalSetup } from '../../sim/contracts/setup.ts';
import type { Checker } from './checker.ts';

export type FlowFault = [key: string, cause: string];

/**
 * Reports what `faultOf` finds in each flow, at that flow's key, and returns whether it found nothing. `entries` are
 * those of `terminals` in order, with undefined for one that has a fault already.
 */
export function checkEachFlow(
  checker: Checker,
  entries: readonly (TerminalSetup | undefined)[],
  link: Link,
  faultOf: (flow: FlowSetup, terminal: TerminalSetup, link: Link) => FlowFault | undefined,
): boolean {
  let valid = true;
  for (const [index, terminal] of entries.entries()) {
    for (const [place, flow] of terminal?.flows.entries() ?? []) {
      const fault = terminal && faultOf(flow, terminal, link);
      if (!fault) continue;
      const [key, cause] = fault;
      checker.report(['terminals', index, 'flows', place, key], cause);
      valid = false;
    }
  }
  return valid;
}
