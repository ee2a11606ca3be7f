/** `npm run mutate`: makes each fault in a copy of the build, and sees that its test fails. Words choose some faults. */

import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { transformSync } from 'esbuild';
import { MUTATIONS, type Mutation } from './mutations.ts';

interface TestResult {
  readonly status: string;
  readonly fullName: string;
  readonly failureMessages: readonly string[];
}

/** The tests run the build, so only the one changed file is compiled again. A fault need not type-check. */
function compile(source: string): string {
  const { code } = transformSync(source, { loader: 'ts', tsconfigRaw: readFileSync('tsconfig.json', 'utf8') });
  return code.replace(/("\.[^"]*)\.ts"/g, '$1.js"');
}

/** The results of the tests that the fault names. There are none if the file no longer loads, which proves nothing. */
function runTests({ testFile, testName }: Mutation, copy: string): TestResult[] {
  const pattern = testName.replace(/[^\w ]/g, '\\$&');
  const args = ['run', `test/${testFile}.test.ts`, '-t', pattern, '--bail=1', '--reporter=json'];
  const { stdout } = spawnSync(process.execPath, ['node_modules/vitest/vitest.mjs', ...args], {
    cwd: copy,
    encoding: 'utf8',
    maxBuffer: 1e9,
  });
  return JSON.parse(stdout).testResults[0].assertionResults;
}

function runWithFault(mutation: Mutation, copy: string): TestResult[] {
  const { file, from, to } = mutation;
  const built = join('dist', file.replace(/ts$/, 'js'));
  writeFileSync(join(copy, built), compile(readFileSync(file, 'utf8').replace(from, to)));
  const results = runTests(mutation, copy);
  cpSync(built, join(copy, built));
  return results;
}

const hasFailed = ({ status }: TestResult): boolean => status === 'failed';

function judge(mutation: Mutation, copy: string): [verdict: string, detail: string] {
  const results = runWithFault(mutation, copy);
  const failed = results.find(hasFailed);
  if (!failed) return [results.some(({ status }) => status === 'passed') ? 'SURVIVED' : 'NOT RUN', mutation.testName];
  if (mutation.failure) {
    const message = failed.failureMessages.join('\n');
    if (!message.includes(mutation.failure)) return ['UNPROVEN', `it failed for another reason.\n${message}`];
    // At some seeds a relation finds a real breach.
    if (runTests(mutation, copy).some(hasFailed)) return ['UNPROVEN', 'its test also fails without the fault.'];
  }
  return ['caught', failed.fullName];
}

const words = process.argv.slice(2);
const chosen = MUTATIONS.filter(
  ({ fault, file, testFile }) =>
    words.length === 0 || words.some((word) => [fault, file, testFile].some((text) => text.includes(word))),
);
if (chosen.length === 0) {
  console.error(
    `No fault in scripts/mutations.ts has "${words.join('" or "')}" in its name, its file or its test's file.`,
  );
  process.exit(2);
}

const copy = mkdtempSync(join(tmpdir(), 'damasim-mutant-'));
process.on('exit', () => rmSync(copy, { recursive: true, force: true }));
cpSync('.', copy, { recursive: true, filter: (path) => !['node_modules', '.git'].includes(path) });
symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));

for (const mutation of chosen) {
  const [verdict, detail] = judge(mutation, copy);
  console.log(`${verdict.padEnd(8)}  ${mutation.fault}: ${detail}`);
  if (verdict !== 'caught') process.exitCode = 1;
}
