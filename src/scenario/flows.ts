/** Reads one entry of a terminal's `flows`. */

import type { ServiceClass } from '../../sim/contracts/air-interface.ts';
import type { Keys, Values } from '../../sim/contracts/keys.ts';
import type { Protocol } from '../../sim/contracts/protocol.ts';
import { type FlowSetup, profilePackets } from '../../sim/contracts/setup.ts';
import type { Traffic } from '../../sim/contracts/traffic.ts';
import { formatRate, formatSize, formatTime, listOf } from '../../sim/kernel/format.ts';
import { matchName, unknownName } from '../names.ts';
import { describe, writeQuantity } from '../units.ts';
import type { Checker, Section } from './checker.ts';
import type { Declarations } from './declarations.ts';
import { flowKeys } from './keys.ts';
import type { ResolvedLink } from './link.ts';
import { resolveRequester } from './requester.ts';
import { isMapping, type Mapping, type Path } from './source.ts';
import { resolveTraffic } from './traffic.ts';

export interface ResolvedFlow {
  readonly name: string | undefined;
  readonly setup: FlowSetup | undefined;
  readonly written: Mapping;
}

type FlowSection = Section<typeof flowKeys>;

function findClass(protocol: Protocol | undefined, given: unknown): ServiceClass | undefined {
  const names = protocol?.classes.map((serviceClass) => serviceClass.name) ?? [];
  const name = isMapping(given) ? matchName(String(given.class).trim(), names) : undefined;
  return protocol?.classes.find((serviceClass) => serviceClass.name === name);
}

/**
 * A switchable group, such as `arq`, may be given as a boolean. This turns true into an empty mapping, which takes the
 * defaults, and removes false.
 */
function withSwitches(checker: Checker, path: Path, given: unknown, keys: Keys = {}): unknown {
  if (!isMapping(given)) return given;
  const spelt = { ...given };
  for (const [name, key] of Object.entries(keys)) {
    const value = given[name];
    if (key.type !== 'group' || !key.switchable || value === undefined || isMapping(value)) continue;
    if (typeof value !== 'boolean')
      checker.report([...path, name], `expected true, false or a mapping of keys to values, found ${describe(value)}`);
    spelt[name] = value === true ? {} : undefined;
  }
  return spelt;
}

function readFlowKeys(
  checker: Checker,
  path: Path,
  given: unknown,
  protocol?: Protocol,
  own?: ServiceClass,
): FlowSection {
  const classKeys = protocol?.classes.flatMap((serviceClass) => Object.keys(serviceClass.keys ?? {}));
  const keys: Keys = { ...flowKeys, ...own?.keys };
  const section = checker.section(
    path,
    withSwitches(checker, path, given, own?.keys),
    keys,
    classKeys ? ['traffic', 'requester', ...classKeys] : 'any',
  ) as FlowSection;
  if (protocol && !own && section.values.class !== undefined) {
    const names = protocol.classes.map((serviceClass) => serviceClass.name);
    checker.report([...path, 'class'], unknownName(`${protocol.name} class`, section.values.class, names));
  }
  for (const key of new Set(classKeys)) {
    if (!own || key in keys || section.given[key] === undefined) continue;
    const takers = protocol?.classes.filter((other) => other.keys?.[key]).map((other) => other.name);
    checker.report([...path, key], `this key is for ${listOf(takers ?? [])} flows, not for ${own.name}`, 'key');
  }
  return section;
}

/** The guaranteed rate, which an unsolicited class is granted without asking. */
function resolveMinRate(section: FlowSection, serviceClass: ServiceClass, traffic: Traffic): number {
  const { minRate, maxRate = Infinity } = section.values;
  let minBps = minRate ?? 0;
  if (serviceClass.unsolicited && minRate === undefined && traffic.steadyBps !== undefined) {
    minBps = Math.min(traffic.steadyBps, maxRate);
    section.written.minRate = writeQuantity(minBps, 'rate');
  } else if (serviceClass.unsolicited && minBps === 0) {
    const mean = traffic.meanBps === undefined ? '' : ` (its source averages ${formatRate(traffic.meanBps)})`;
    section.reject('minRate', `${serviceClass.name} is granted a standing rate, so the flow needs a minRate${mean}`);
  }
  if (minBps > maxRate) section.reject('minRate', `this is more than the flow's maxRate of ${formatRate(maxRate)}`);
  return minBps;
}

function checkDropLate({ values: { dropLate, deadline }, reject }: FlowSection, { link, valid }: ResolvedLink): void {
  const tripNs = link.forwardDelayNs ?? 0;
  if (dropLate && deadline === undefined) reject('dropLate', 'the flow needs a deadline, by which a packet is late');
  else if (dropLate && valid && Number(deadline) <= tripNs)
    reject('deadline', `every packet would be dropped, since the trip alone takes ${formatTime(tripNs)}`);
}

export async function resolveFlow(
  checker: Checker,
  path: Path,
  given: unknown,
  { classLimits, load }: Declarations,
  link?: ResolvedLink,
): Promise<ResolvedFlow> {
  const serviceClass = findClass(link?.protocol, given);
  const section = readFlowKeys(checker, path, given, link?.protocol, serviceClass);
  const { values } = section;
  const name = values.name ?? serviceClass?.name;
  // A protocol plugin's class may have its own key named `calls` or `requester`. The common meaning then does not
  // apply.
  const calls = serviceClass?.keys?.calls ? undefined : values.calls;
  const source =
    isMapping(given) && checker.require(section, 'traffic')
      ? await resolveTraffic(checker, [...path, 'traffic'], given.traffic, load, calls !== undefined)
      : undefined;
  const requester =
    serviceClass && section.given.requester !== undefined && !serviceClass.keys?.requester
      ? await resolveRequester(checker, [...path, 'requester'], section.given.requester, serviceClass)
      : undefined;
  if (!link || !serviceClass || !source?.traffic || name === undefined) return { name, setup: undefined, written: {} };

  // If `calls` has a fault, the reservation would count as permanent, and might be refused for that as well.
  if (section.faulty.includes('calls')) return { name, setup: undefined, written: {} };

  const { traffic, startNs, stopNs } = source;
  const arqValues = (values as Values).arq as Values | undefined;
  const arq = arqValues && link.link.configureArq?.(arqValues, section.reject);
  const { encapsulation } = arq ?? link.link;
  const whole = encapsulation.mostWholeBytes !== undefined && (values as Values).fragmentation === false;
  const packets = profilePackets(traffic, encapsulation, whole);
  if (packets.maxBytes > values.buffer) {
    section.reject('buffer', `${formatSize(values.buffer)} cannot hold a packet of ${formatSize(packets.maxBytes)}`);
  }
  checkDropLate(section, link);
  const setup = {
    name,
    serviceClass,
    classRank: link.protocol.classes.indexOf(serviceClass),
    classValues: values,
    classLimit: classLimits.get(serviceClass.name),
    priority: values.priority ?? serviceClass.priority,
    bufferBytes: values.buffer,
    deadlineNs: values.deadline ?? Infinity,
    dropLate: values.dropLate === true,
    minBps: resolveMinRate(section, serviceClass, traffic),
    maxBps: values.maxRate ?? Infinity,
    traffic,
    streams: [{ name, traffic }],
    calls: calls && { meanIdleNs: calls.meanIdle / load, meanHoldNs: calls.meanHold, startNs, stopNs },
    requester: requester?.setup,
    arq,
    packets,
  };
  const head = { name, class: serviceClass.name, priority: setup.priority };
  // Keys are written in the order of their declaration, so that a minRate which was filled in stands where a given one
  // would. Resolving the resolved scenario then gives the same bytes.
  const keys = Object.keys({ ...flowKeys, ...serviceClass.keys }).filter((key) => key in section.written);
  const written = Object.fromEntries(keys.map((key) => [key, section.written[key]]));
  if (requester) written.requester = requester.written;
  return { name, setup, written: { ...head, ...written, ...head, traffic: source.written } };
}
