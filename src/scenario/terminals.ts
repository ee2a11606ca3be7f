import { formatCount } from '../../sim/format.ts';
import type { Mode } from '../../sim/protocol.ts';
import type { TerminalSetup } from '../../sim/setup.ts';
import type { Checker, Section } from './checker.ts';
import { type ResolvedFlow, resolveFlow } from './flows.ts';
import { MAX_FLOWS, MAX_TERMINALS, terminalKeys } from './keys.ts';
import type { ResolvedLink } from './link.ts';
import { matchName, unknownName } from './names.ts';
import type { Mapping } from './source.ts';

export interface ResolvedTerminals {
  /** By entry; missing where the entry has a fault. */
  readonly setups: readonly (TerminalSetup | undefined)[];
  readonly written: readonly Mapping[];
}

type TerminalSection = Section<typeof terminalKeys>;

function resolveMode(checker: Checker, { path, values }: TerminalSection, resolved: ResolvedLink): Mode | undefined {
  const { modes, slotName } = resolved.link;
  const names = modes.map((mode) => mode.name);
  const name = matchName(values.mode ?? names[0], names);
  const mode = modes.find((candidate) => candidate.name === name);
  if (!mode) checker.report([...path, 'mode'], unknownName('mode', values.mode ?? '', names));
  else if (mode.bytesPerSlot > 0) return mode;
  else if (resolved.sound) checker.report([...path, 'mode'], `a ${slotName} is too short to carry anything in ${name}`);
  return undefined;
}

async function resolveFlows(checker: Checker, terminal: TerminalSection, link?: ResolvedLink): Promise<ResolvedFlow[]> {
  const flows: ResolvedFlow[] = [];
  const names = new Set<string>();
  for (const [index, given] of checker.list([...terminal.path, 'flows'], terminal.given.flows).entries()) {
    const path = [...terminal.path, 'flows', index];
    const flow = await resolveFlow(checker, path, given, link);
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

export async function resolveTerminals(
  checker: Checker,
  given: unknown,
  link?: ResolvedLink,
): Promise<ResolvedTerminals> {
  const entries = checker.list(['terminals'], given);
  if (Array.isArray(given) && entries.length === 0)
    checker.report(['terminals'], 'a scenario needs at least one terminal');
  const sections = entries.map((entry, index) => checker.section(['terminals', index], entry, terminalKeys, ['flows']));
  const fits = withinLimits(checker, sections);

  const taken = new Set<string>();
  const setups: (TerminalSetup | undefined)[] = [];
  const written: Mapping[] = [];
  for (const section of sections) {
    const { name: group, count, maxRate: maxBps = Infinity } = section.values;
    const names = fits ? claimNames(checker, section, taken) : [];
    const mode = link && resolveMode(checker, section, link);
    const resolved = await resolveFlows(checker, section, link);
    const flows = resolved.flatMap((flow) => flow.setup ?? []);
    setups.push(mode && section.sound && fits ? { group, names, mode, maxBps, flows } : undefined);
    const head = { name: group, count, mode: mode?.name };
    written.push({ ...head, ...section.written, ...head, flows: resolved.map((flow) => flow.written) });
  }
  return { setups, written };
}
