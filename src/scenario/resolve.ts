/** Checks a whole scenario, fills in its defaults, and turns it into the `Setup` that a run needs. */

import type { Setup } from '../../sim/contracts/scenario.ts';
import { formatTime } from '../../sim/kernel/format.ts';
import { LATE_TICK_NS, MAX_DURATION_NS } from '../../sim/kernel/units.ts';
import { diskInputs, type Inputs } from '../files/inputs.ts';
import { Checker } from './checker.ts';
import { type Declarations, resolveDeclarations } from './declarations.ts';
import { checkEachFlow } from './flow-faults.ts';
import { scenarioKeys } from './keys.ts';
import { fitLink, resolveLink } from './link.ts';
import { applyChanges, type Change } from './overrides.ts';
import { randomAccessFault } from './random-access.ts';
import { checkReservations } from './reservations.ts';
import type { Scenario } from './scenario.ts';
import { resolveScheduler } from './scheduler.ts';
import { isMapping, type Path, type Source } from './source.ts';
import { resolveTerminals } from './terminals.ts';
import { joinTree } from './tree.ts';
import { wholePacketFault } from './whole-packets.ts';

/** A scenario that has passed every check, with its files read and its plugins loaded. */
export interface Resolved {
  /** With every default filled in. */
  readonly scenario: Scenario;
  readonly setup: Setup;
  /** Whether the protocol allows relays. */
  readonly multiHop: boolean;
  readonly rainCells: Declarations['rainCells'];
  /** The folder that the scenario's paths are relative to. */
  readonly baseDir: string;
  /** The keys that name files. */
  readonly filePaths: readonly Path[];
  /** Guesses made in reading it, and settings that may mislead. */
  readonly warnings: readonly string[];
  /** A line on each data file that was read, for `check`. */
  readonly fileSummaries: readonly string[];
}

/** Throws an InputError that lists every fault. */
export async function resolveScenario(
  source: Source,
  changes: readonly Change[],
  inputs: Inputs = diskInputs,
): Promise<Resolved> {
  const { data, overrides } = applyChanges(source.data, changes);
  const checker = new Checker({ ...source, data }, overrides, inputs);
  const top = checker.section([], data, scenarioKeys, ['scheduler', 'link', 'terminals']);
  if (!isMapping(data)) throw checker.toError();
  const { duration: durationNs, warmup: warmupNs, seed, replication } = top.values;
  if (warmupNs >= durationNs)
    top.reject('warmup', `this leaves nothing of the ${formatTime(durationNs)} duration to measure`);

  const scheduler = await resolveScheduler(checker, data.scheduler);
  const link = checker.require(top, 'link') ? await resolveLink(checker, data.link) : undefined;
  checker.require(top, 'terminals');
  const declared = await resolveDeclarations(checker, top, link?.protocol);
  const terminals = await resolveTerminals(checker, data.terminals, declared, link);
  const setups = joinTree(checker, terminals);
  const fitted = link?.valid ? fitLink(checker, link.link, setups) : undefined;
  if (fitted && [randomAccessFault, wholePacketFault].every((fault) => checkEachFlow(checker, setups, fitted, fault)))
    checkReservations(checker, setups, declared, fitted);
  if (fitted && durationNs > MAX_DURATION_NS && !(fitted.runsForAYear && fitted.frameNs % LATE_TICK_NS === 0))
    top.reject(
      'duration',
      'this is above the limit of 100 days. Only a DVB-RCS link with one fixed delay, no random access and a superframe ' +
        'that is a multiple of 4 ns can run for a year; for any other, use replications',
    );
  if (!checker.clean || !link || !fitted || !scheduler) throw checker.toError();

  const scales = setups.some((terminal) => terminal?.flows.some(({ traffic, calls }) => traffic.followsLoad || calls));
  if (top.values.load !== 1 && !scales)
    checker.warnings.add(
      'The load changes nothing: it leaves alone voice without calls, traces, saturating sources and TCP with no pauses, which are all that there is. ' +
        "Vary the terminals' count instead.",
    );

  if (top.values.oracle)
    checker.warnings.add(
      'With oracle: true, the scheduler sees the real queues at once. No controller can, so a scheduler that uses them does better here than on a real link.',
    );

  // `$schema` is a path on the user's machine, for editors, and is left out of the result.
  const { $schema: _, ...head } = top.written;
  const scenario = {
    ...head,
    scheduler: scheduler.written,
    link: link.written,
    terminals: terminals.map(({ written }) => written),
  };
  return {
    scenario: scenario as unknown as Scenario,
    setup: {
      durationNs,
      warmupNs,
      seed,
      replication,
      protocol: link.protocol.name,
      link: fitted,
      scheduler: scheduler.setup,
      oracle: top.values.oracle === true,
      terminals: setups.flatMap((terminal) => terminal ?? []),
    },
    multiHop: link.protocol.multiHop === true,
    rainCells: declared.rainCells,
    baseDir: source.baseDir,
    filePaths: checker.filePaths,
    warnings: [...checker.warnings],
    fileSummaries: checker.fileSummaries,
  };
}
