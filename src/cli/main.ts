#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { SchedulerError } from '../../sim/control/scheduler-host.ts';
import { causeOf, errorCode, InputError } from '../input-error.ts';
import { packageRoot, packageVersion } from '../package-root.ts';

const EXIT_FAILED_RUN = 1;
const EXIT_BAD_INPUT = 2;

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

// Each command is loaded when it is called, so that none pays for another's imports.
const program = new Command('damasim')
  .description('Simulates demand-assigned uplinks: DVB-RCS and WiMAX.')
  .version(packageVersion())
  .exitOverride();

function scenarioCommand(name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .argument('<scenario>', 'a YAML or JSON file')
    .option('--scheduler <name|file>', "use this scheduler in place of the scenario's")
    .option('--seed <n>', "use this seed in place of the scenario's")
    .option('--set <path=value>', 'change a key, as in terminals.village.count=40 (repeatable)', collect);
}

scenarioCommand('run', 'simulate a scenario and print the results by class')
  .option('--json', 'print the whole result as JSON')
  .option('--out <dir>', 'also write result.json, CSV tables and the resolved scenario there')
  .action(async (file, flags) => (await import('./run.ts')).run(file, flags));

scenarioCommand('check', 'validate a scenario, and print its capacity, reservations and offered load').action(
  async (file, flags) => (await import('./check.ts')).check(file, flags),
);

program
  .command('init')
  .description('copy an example scenario and plugin into the current folder')
  .argument('[example]', 'one of those that `damasim list` shows', 'dvb-rcs')
  .action(async (example) => (await import('./init.ts')).init(example));

program
  .command('list')
  .description('show the protocols, modes, schedulers, traffic types and examples, with their options')
  .action(async () => (await import('./list.ts')).list());

/** The plugin's own lines of the stack, without the simulator's or Node's. */
function pluginStack(cause: unknown): string[] {
  const lines = cause instanceof Error ? (cause.stack ?? '').split('\n').filter((line) => /^\s+at /.test(line)) : [];
  const ours = ['dist/', 'sim/', 'src/', 'node_modules/'].map((folder) => `${packageRoot}/${folder}`);
  return lines.filter(
    (line) =>
      !/node:|<anonymous>\)$/.test(line) && !ours.some((path) => line.includes(path) || line.includes(encodeURI(path))),
  );
}

function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  if (error instanceof InputError) {
    console.error(error.message);
    return EXIT_BAD_INPUT;
  }
  console.error(
    [`damasim: ${causeOf(error)}`, ...pluginStack(error instanceof SchedulerError ? error.cause : error)].join('\n'),
  );
  return EXIT_FAILED_RUN;
}

// A reader that has seen enough, such as `head`, is no fault.
process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : reportFailure(error)));
// Whatever a plugin logs must not get into the results.
globalThis.console = new console.Console(process.stderr);
process.exitCode = await program.parseAsync().then(() => 0, reportFailure);
