#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { describeFailure } from '../failure.ts';
import { errorCode, InputError } from '../input-error.ts';
import { packageVersion } from '../package-root.ts';

const EXIT_FAILED_RUN = 1;
const EXIT_BAD_INPUT = 2;

const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

const SCHEDULER_FLAG = '--scheduler <name|file>';
const ONE_SCHEDULER = new Option(SCHEDULER_FLAG, "use this scheduler in place of the scenario's");
const SCHEDULERS = new Option(SCHEDULER_FLAG, 'one to compare; the first is the baseline (repeatable)').argParser<
  string[]
>(collect);

const BY = new Option(
  '--by <rows>',
  'a row for each class (the default), flow, terminals (an entry) or group (entry/flow)',
);
const METRIC = new Option(
  '--metric <figure>',
  'show this figure, as in web.delayMs.p95 or link.utilisation (repeatable)',
).argParser<string[]>(collect);

/**
 * `run` needs some 300 modules, which `require` loads a quarter faster than `import` does. Not every Node can
 * require an ES module, and none can require the TypeScript source.
 */
async function loadRun(): Promise<typeof import('./run.ts')> {
  const canRequire = Reflect.get(process.features, 'require_module') && import.meta.url.endsWith('.js');
  return canRequire ? createRequire(import.meta.url)('./run.js') : import('./run.ts');
}

// Each command is loaded when it is called, so that none pays for another's imports.
const program = new Command('damasim')
  .description('Simulates demand-assigned uplinks: DVB-RCS and WiMAX.')
  .version(packageVersion())
  // Commander repeats a misspelt flag in its message, and the flag may hold a queue's password.
  .configureOutput({ outputError: (text, write) => write(text.replace(/:\/\/\S*@/g, '://***@')) })
  .exitOverride();

function scenarioCommand(name: string, description: string, scheduler = ONE_SCHEDULER): Command {
  return program
    .command(name)
    .description(description)
    .argument('<scenario>', 'a YAML or JSON file')
    .addOption(scheduler)
    .option('--seed <n>', "use this seed in place of the scenario's")
    .option('--set <path=value>', 'change a key, as in terminals.village.count=40 (repeatable)', collect);
}

function batchCommand(name: string, description: string): Command {
  return scenarioCommand(name, description, SCHEDULERS)
    .option('--replications <n>', 'independent runs of each case', '10')
    .option('--jobs <n>', 'threads to run on (default: one a core)')
    .option('--queue <redis-url>', 'leave the runs to workers on this Redis')
    .option('--json', 'print the summary as JSON')
    .option('--out <dir>', 'save the results, tables and report there, and resume from what it holds')
    .addOption(BY)
    .addOption(METRIC);
}

function sweepCommand(name: string, description: string): Command {
  return batchCommand(name, description).action(async (file, flags) => (await import('./sweep.ts')).sweep(file, flags));
}

scenarioCommand('run', 'simulate a scenario and print the results by class')
  .addOption(BY)
  .option('--json', 'print the whole result as JSON')
  .option('--explain', 'also show where the delay is spent, by class and group')
  .option('--out <dir>', 'also write result.json, CSV tables, a report and the resolved scenario there')
  .option(
    '--trace <file>',
    'write a CSV of every packet, request, grant and burst, or a .pcap of the delivered packets',
  )
  .option('--trace-terminal <name>', 'only those of this terminal (repeatable)', collect)
  .action(async (file, flags) => (await loadRun()).run(file, flags));

sweepCommand('compare', 'run schedulers on the same traffic, and print means and differences with 95% intervals');

sweepCommand('sweep', 'do the same at every combination of the varied keys')
  .option('--full', 'print the whole tables, however long')
  .requiredOption(
    '--vary <path=values>',
    'a list or a range, as in load=0.5,1,1.5 or link.propagation=50ms..250ms:50ms (repeatable)',
    collect,
  );

batchCommand('search', 'find the largest value of a key at which every requirement is met')
  .requiredOption('--vary <path=from..to>', 'the key and its range, as in terminals.vsat.count=100..2000', collect)
  .requiredOption(
    '--require <requirement>',
    "a limit on a figure, as in 'voip.delayMs.p95 < 400' (repeatable)",
    collect,
  )
  .option('--smallest', 'find the smallest such value, as of link.carriers')
  .action(async (file, flags) => (await import('./search.ts')).search(file, flags));

program
  .command('rank')
  .description(
    'run your schedulers beside the built-in ones on a suite of scenarios, and show where each wins and loses',
  )
  .option(SCHEDULER_FLAG, 'one to enter; with none, the built-in ones are ranked (repeatable)', collect)
  .option('--scenario <name>', 'only this scenario of the suite (repeatable)', collect)
  .option('--against <name>', 'only this built-in scheduler (repeatable)', collect)
  .option('--seed <n>', 'use this seed in every scenario')
  .option('--set <path=value>', 'change a key in every scenario, as in oracle=true (repeatable)', collect)
  .option('--replications <n>', 'independent runs of each scheduler on each scenario', '6')
  .option('--jobs <n>', 'threads to run on (default: one a core)')
  .option('--queue <redis-url>', 'leave the runs to workers on this Redis')
  .option('--json', 'print the ranking as JSON')
  .option('--out <dir>', 'save the ranking, results and reports there, and run only what it lacks')
  .action(async (flags) => (await import('./rank.ts')).rank(flags));

program
  .command('worker')
  .description('take the runs of sweeps from a queue')
  .requiredOption('--queue <redis-url>', 'the Redis that the sweeps use')
  .option('--jobs <n>', 'threads to run on (default: one a core)')
  .option('--allow-plugins', 'run plugin code from the queue: whoever can write to it can then run anything here')
  .action(async (flags) => (await import('./worker.ts')).worker(flags));

program
  .command('report')
  .description('write report.html and the plots again, for a run, a sweep or a search')
  .argument('<dir>', 'a folder that --out wrote')
  .addOption(BY)
  .addOption(METRIC)
  .action(async (dir, flags) => (await import('./report.ts')).report(dir, flags));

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

program
  .command('playground')
  .description('serve a page on this machine that edits and runs scenarios in the browser')
  .option('--port <n>', 'the port on 127.0.0.1 (default: 8016, or any free one)')
  .option('--out <dir>', 'write it there as static files, for any web host')
  .action(async (flags) => (await import('./playground.ts')).playground(flags));

program
  .command('bridge', { hidden: true })
  .description('serve damasim.py on standard input and output')
  .action(async () => (await import('./bridge.ts')).bridge());

function reportFailure(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
  if (error instanceof InputError) {
    console.error(error.message);
    return EXIT_BAD_INPUT;
  }
  console.error(`damasim: ${describeFailure(error)}`);
  return EXIT_FAILED_RUN;
}

// A closed pipe is no error: a reader such as `head` has seen enough.
process.stdout.on('error', (error) => process.exit(errorCode(error) === 'EPIPE' ? 0 : reportFailure(error)));
// Standard output is for results, so whatever a plugin logs goes to standard error.
globalThis.console = new console.Console(process.stderr);
process.exitCode = await program.parseAsync().then(() => 0, reportFailure);
