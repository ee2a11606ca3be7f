/** `npm run mutate`: makes each fault in a copy of the checkout, and sees that its test fails. Words choose some faults. */

import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { MUTATIONS } from './mutations.ts';

const words = process.argv.slice(2);
const copy = mkdtempSync(join(tmpdir(), 'damasim-mutant-'));
process.on('exit', () => rmSync(copy, { recursive: true, force: true }));
cpSync('.', copy, { recursive: true, filter: (path) => !['node_modules', '.git'].includes(path) });
symlinkSync(resolve('node_modules'), join(copy, 'node_modules'));

for (const { fault, file, from, to, caughtBy } of MUTATIONS) {
  if (words.length > 0 && !words.some((word) => fault.includes(word))) continue;
  const sound = readFileSync(file, 'utf8');
  writeFileSync(join(copy, file), sound.replace(from, to));
  // The tests run the build. A fault need not type-check.
  spawnSync('npx', ['tsc', '--noCheck'], { cwd: copy });
  const args = ['node_modules/vitest/vitest.mjs', 'run', `test/${caughtBy}.test.ts`, '--bail=1', '--reporter=json'];
  const { testResults } = JSON.parse(
    spawnSync(process.execPath, args, { cwd: copy, encoding: 'utf8', maxBuffer: 1e9 }).stdout,
  );
  writeFileSync(join(copy, file), sound);
  // A file that no longer loads fails too, and proves nothing.
  const failed = testResults[0].assertionResults.find(({ status }: { status: string }) => status === 'failed');
  console.log(failed ? `caught    ${fault}: ${failed.fullName}` : `SURVIVED  ${fault}`);
  if (!failed) process.exitCode = 1;
}
