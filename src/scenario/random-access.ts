/**
 * Refuses flows that have no carriers to send on, and reservations and shared caps that cannot be enforced on a flow
 * that sends by random access.
 */

import type { Link } from '../../sim/contracts/protocol.ts';
import type { FlowSetup, TerminalSetup } from '../../sim/contracts/setup.ts';
import type { FlowFault } from './flow-faults.ts';

export function randomAccessFault(
  flow: FlowSetup,
  { group, segment, relays }: TerminalSetup,
  link: Link,
): FlowFault | undefined {
  const { name, contended, layouts } = link.groups[group];
  const { contends, name: className } = flow.serviceClass;
  const where = name ? `carrier group ${name}` : 'the link';
  if (!contends) {
    return contended && layouts[0].slots === 0
      ? ['class', `random access takes every carrier of ${where}, so none is left to grant to ${className}`]
      : undefined;
  }
  if (!contended)
    return [
      'class',
      `${className} needs a carrier for random access (link.randomAccess, on dvb-rcs), and ${where} has none`,
    ];
  const unasked = `${className} sends without asking`;
  if (relays.length > 0) return ['class', `${unasked}, which works over one hop only, and its terminal has a parent`];
  if (flow.minBps > 0) return ['minRate', `${unasked}, so no rate can be reserved for it`];
  if (flow.classLimit) return ['class', `${unasked}, so classLimits cannot hold it; give the flow a maxRate instead`];
  if (segment && segment.maxBps < Infinity)
    return [
      'class',
      `${unasked}, so the maxRate of segment ${segment.name} cannot hold it; cap its flow or its terminal instead`,
    ];
  return undefined;
}
