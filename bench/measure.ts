import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Scenario } from 'damasim';

export const COMMAND = 'dist/src/cli/main.js';

export const scratch: string = mkdtempSync(join(tmpdir(), 'damasim-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export function timeProcess(command: string, args: readonly string[]): { seconds: number; stdout: string } {
  const startMs = performance.now();
  const { status, stdout, stderr, error } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1e9 });
  if (status !== 0) throw error ?? new Error(stderr);
  return { seconds: (performance.now() - startMs) / 1000, stdout };
}

export interface Measure {
  /** Of the whole process. */
  readonly seconds: number;
  readonly peakBytes: number;
}

export const megabytes = ({ peakBytes }: Measure): string => `${Math.round(peakBytes / 1e6)} MB`;

function scratchFile(name: string, text: string): string {
  writeFileSync(join(scratch, name), text);
  return join(scratch, name);
}

/** Loaded ahead of the program, to print its peak memory as its last line. */
const PRINT_PEAK = scratchFile(
  'peak.cjs',
  "process.on('exit', () => process.stdout.write(String(1024 * process.resourceUsage().maxRSS)));",
);

/** In a process of its own, so that no case inherits another's compiled code or heap. */
function runNode(args: readonly string[]): Measure & { readonly lines: string[] } {
  const { seconds, stdout } = timeProcess(process.execPath, ['--require', PRINT_PEAK, ...args]);
  const lines = stdout.trim().split('\n');
  return { seconds, peakBytes: Number(lines.pop()), lines };
}

/** As `damasim run` runs it. */
export function runCommand(scenario: Scenario, ...flags: string[]): Measure {
  return runNode([COMMAND, 'run', scratchFile('scenario.json', JSON.stringify(scenario)), ...flags]);
}

/** As a program runs it, with `simulate`. `packets` are those delivered. */
export function measure(scenario: Scenario, explain = false): Measure & { readonly packets: number } {
  const script = `
    import { loadScenario, simulate } from 'damasim';
    const { classes } = await simulate(await loadScenario(process.argv[1]), { explain: ${explain} });
    console.log(classes.reduce((sum, row) => sum + row.packets.delivered, 0));`;
  const run = runNode(['--input-type=module', '-e', script, scratchFile('scenario.json', JSON.stringify(scenario))]);
  return { ...run, packets: Number(run.lines[0]) };
}

/** Each in turn, several times over, and the quickest of each: other work on the machine only ever adds time. */
export function quickest<Timed extends { readonly seconds: number }>(
  rounds: number,
  ...runs: (() => Timed)[]
): Timed[] {
  const all = Array.from({ length: rounds }, () => runs.map((run) => run()));
  return runs.map((_, index) => all.map((round) => round[index]).reduce((a, b) => (b.seconds < a.seconds ? b : a)));
}

export function report(what: string, found: string, target?: string, met?: boolean): void {
  console.log(`${what}: ${found}${target ? ` (target ${target}: ${met ? 'met' : 'MISSED'})` : ''}`);
}
