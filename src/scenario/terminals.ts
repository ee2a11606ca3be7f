/** Reads the entries of `terminals`. */

import { protocols } from '../../protocols/index.ts';
import { chooseMode } from '../../sim/channel/channel.ts';
import { groupByEach } from '../../sim/containers/group-by.ts';
import type { Mode } from '../../sim/contracts/air-interface.ts';
import { type ChannelSetup, OUTAGE } from '../../sim/contracts/channel.ts';
import type { Link, Protocol } from '../../sim/contracts/protocol.ts';
import type { PoolSetup } from '../../sim/contracts/setup.ts';
import { formatCount, listOf } from '../../sim/kernel/format.ts';
import { matchName, unknownName } from '../names.ts';
import { resolveChannel } from './channel.ts';
import type { Checker, Section } from './checker.ts';
import type { Declarations } from './declarations.ts';
import { resolveDelay, withoutSeries, withRangeLoss } from './delay.ts';
import { type ResolvedFlow, resolveFlow } from './flows.ts';
import { MAX_FLOWS, MAX_TERMINALS, ownTerminalKeys, type parentKeys, terminalKeys } from './keys.ts';
import type { ResolvedLink } from './link.ts';
import { isMapping, type Mapping } from './source.ts';
import type { UnjoinedEntry } from './tree.ts';

interface ResolvedTerminal extends UnjoinedEntry {
  readonly written: Mapping;
}

type TerminalSection = Section<typeof terminalKeys & typeof parentKeys>;

function readTerminalKeys(
  checker: Checker,
  index: number,
  given: unknown,
  protocol: Protocol | undefined,
): TerminalSection {
  const keys = { ...terminalKeys, ...(protocol && ownTerminalKeys(protocol)) };
  const takers = groupByEach(protocols, (other) => Object.keys(ownTerminalKeys(other)).filter((key) => !(key in keys)));
  const foreign = isMapping(given) ? [...takers].filter(([key]) => given[key] !== undefined) : [];
  for (const [key, others] of protocol ? foreign : []) {
    checker.report(
      ['terminals', index, key],
      `this key is for ${listOf(others.map(({ name }) => name))}, not for ${protocol?.name}`,
      'key',
    );
  }
  return checker.section(['terminals', index], protocol?.takesDelays ? withoutSeries(given) : given, keys, [
    'channel',
    'flows',
    ...foreign.map(([key]) => key),
  ]) as TerminalSection;
}

function resolveGroup(checker: Checker, { path, values }: TerminalSection, { groups }: Link): number | undefined {
  const names = groups.map((group) => group.name);
  const { carrierGroup } = values;
  if (carrierGroup === undefined && groups.length === 1) return 0;
  if (carrierGroup !== undefined && names.includes(carrierGroup)) return names.indexOf(carrierGroup);
  if (carrierGroup === undefined)
    checker.report(path, `the key "carrierGroup" is missing; choose from ${names.join(', ')}`, 'key');
  else checker.report([...path, 'carrierGroup'], unknownName('carrier group', carrierGroup, names.filter(Boolean)));
  return undefined;
}

function resolveFixedMode(
  checker: Checker,
  { path, values }: TerminalSection,
  modes: readonly Mode[],
  link: ResolvedLink,
): number | undefined {
  const names = modes.map((mode) => mode.name);
  const name = matchName(values.mode ?? names[0], names);
  if (name === undefined) {
    // If the user's own table of modes has a fault, these are the default modes, and a name that is not among them may
    // still be right.
    if (link.namesValid) checker.report([...path, 'mode'], unknownName('mode', values.mode ?? '', names));
    return undefined;
  }
  if (modes[names.indexOf(name)].bytesPerSlot > 0) return names.indexOf(name);
  if (link.valid)
    checker.report([...path, 'mode'], `a ${link.link.slotName} is too short to carry anything in ${name}`);
  return undefined;
}

function clearSkyMode(channel: ChannelSetup, modes: readonly Mode[]): number {
  const index = chooseMode(modes, channel.clearSkyDb, channel);
  return index === OUTAGE
    ? Math.max(
        0,
        modes.findIndex((mode) => mode.bytesPerSlot > 0),
      )
    : index;
}

function resolveSegment(
  checker: Checker,
  { path, values }: TerminalSection,
  declared: Declarations,
): PoolSetup | undefined {
  const { segments, segmentsListed, listsValid } = declared;
  const { segment: name } = values;
  if (name === undefined) return undefined;
  if (!segmentsListed && !segments.has(name))
    segments.set(name, { kind: 'segment', name, priority: 1, minBps: 0, maxBps: Infinity });
  if (listsValid && !segments.has(name))
    checker.report([...path, 'segment'], unknownName('segment', name, [...segments.keys()]));
  return segments.get(name);
}

async function resolveFlows(
  checker: Checker,
  terminal: TerminalSection,
  declared: Declarations,
  link?: ResolvedLink,
): Promise<ResolvedFlow[]> {
  const flows: ResolvedFlow[] = [];
  const names = new Set<string>();
  for (const [index, given] of checker.list([...terminal.path, 'flows'], terminal.given.flows).entries()) {
    const path = [...terminal.path, 'flows', index];
    const flow = await resolveFlow(checker, path, given, declared, link);
    if (flow.name !== undefined && names.has(flow.name)) {
      checker.report(
        [...path, 'name'],
        `this terminal has two flows named "${flow.name}"; give each a name of its own`,
      );
    }
    if (flow.name !== undefined) names.add(flow.name);
    flows.push(flow);
  }
  return flows;
}

/** Counts before any name is made, so that `count: 1000000000` is refused at once. */
function withinLimits(checker: Checker, sections: readonly TerminalSection[]): boolean {
  let terminals = 0;
  let flows = 0;
  for (const { path, values, given } of sections) {
    terminals += values.count;
    flows += values.count * (Array.isArray(given.flows) ? given.flows.length : 0);
    if (flows <= MAX_FLOWS && terminals <= MAX_TERMINALS) continue;
    const [total, what, limit] =
      flows > MAX_FLOWS ? [flows, 'flows', MAX_FLOWS] : [terminals, 'terminals', MAX_TERMINALS];
    checker.report([...path, 'count'], `this makes ${formatCount(total)} ${what}; the limit is ${formatCount(limit)}`);
    return false;
  }
  return true;
}

function claimNames(checker: Checker, { path, values }: TerminalSection, taken: Set<string>): string[] {
  const { name, count } = values;
  if (name === undefined) return [];
  const names = count === 1 ? [name] : Array.from({ length: count }, (_, index) => `${name}-${index + 1}`);
  const clash = [name, ...names].find((candidate) => taken.has(candidate));
  if (clash !== undefined) checker.report([...path, 'name'], `another terminal is already named "${clash}"`);
  for (const candidate of [name, ...names]) taken.add(candidate);
  return names;
}

async function resolveTerminal(
  checker: Checker,
  section: TerminalSection,
  stated: unknown,
  names: readonly string[],
  declared: Declarations,
  link: ResolvedLink | undefined,
): Promise<ResolvedTerminal> {
  const { path, given, values } = section;
  const { name: entry, count, maxRate: maxBps = Infinity } = values;
  const group = link?.namesValid ? resolveGroup(checker, section, link.link) : undefined;
  const modes = link?.link.groups[group ?? 0].layouts[0].modes;
  const segment = resolveSegment(checker, section, declared);
  const channel =
    given.channel === undefined
      ? undefined
      : await resolveChannel(checker, [...path, 'channel'], given.channel, declared);
  if (channel && given.mode !== undefined)
    checker.report([...path, 'mode'], 'give either a fixed mode or a channel, not both');
  let modeIndex: number | undefined;
  if (link && modes)
    modeIndex = channel
      ? channel.setup && clearSkyMode(channel.setup, modes)
      : resolveFixedMode(checker, section, modes, link);
  const delay = link?.protocol.takesDelays ? ((await resolveDelay(checker, section, stated)) ?? link.delay) : undefined;
  // The flows' deadlines are checked against this terminal's shortest delay, and not the link's.
  const ownLink = link && delay ? { ...link, link: { ...link.link, forwardDelayNs: delay.leastNs } } : link;
  const resolved = await resolveFlows(checker, section, declared, ownLink);

  const flows = resolved.flatMap((flow) => flow.setup ?? []);
  const head = {
    name: entry,
    count,
    ...(channel ? { channel: channel.written } : { mode: modes?.[modeIndex ?? 0].name }),
  };
  const valid = section.valid && names.length > 0 && group !== undefined;
  return {
    entry,
    names,
    parent: values.parent,
    setup:
      valid && modeIndex !== undefined
        ? {
            entry,
            names,
            group,
            modeIndex,
            channel: withRangeLoss(channel?.setup, delay),
            delay,
            segment,
            maxBps,
            flows,
            linkValues: values,
          }
        : undefined,
    written: { ...head, ...section.written, ...head, flows: resolved.map((flow) => flow.written) },
  };
}

export async function resolveTerminals(
  checker: Checker,
  given: unknown,
  declared: Declarations,
  link: ResolvedLink | undefined,
): Promise<ResolvedTerminal[]> {
  const entries = checker.list(['terminals'], given);
  if (Array.isArray(given) && entries.length === 0)
    checker.report(['terminals'], 'a scenario needs at least one terminal');
  const sections = entries.map((entry, index) => readTerminalKeys(checker, index, entry, link?.protocol));
  const fits = withinLimits(checker, sections);
  const taken = new Set<string>();
  const terminals: ResolvedTerminal[] = [];
  for (const [index, section] of sections.entries()) {
    terminals.push(
      await resolveTerminal(
        checker,
        section,
        entries[index],
        fits ? claimNames(checker, section, taken) : [],
        declared,
        link,
      ),
    );
  }
  return terminals;
}
