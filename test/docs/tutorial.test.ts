import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folder } from '../support/helpers.ts';
import { blocks, commandsOf } from '../support/pages.ts';
import { shell } from '../support/processes.ts';

it('the tutorial works step by step in one folder, and its last edit closes the gap on deadlines', {
  tags: 'long',
}, () => {
  const dir = folder();
  // The first block installs the package, as .ci/package does.
  const [, ...steps] = blocks('docs/tutorial.md');
  const printed = [];
  for (const [index, { language, code }] of steps.entries()) {
    if (language === 'text')
      for (const figure of code.match(/[\d.]+ ± [\d.]+/g)) expect(printed.at(-1)).toContain(figure);
    if (language === 'ts') writeFileSync(join(dir, 'mine.ts'), code);
    if (language !== 'sh') continue;
    let commands = commandsOf(code).replace('--replications 5', '--replications 1');
    // Where the page quotes a command's figures, the command needs all its replications.
    if (steps[index + 1]?.language === 'text') commands = commands.replace(' --replications 2', '');
    const { status, stdout, stderr } = shell(dir, commands);
    expect(status, stderr).toBe(0);
    printed.push(stdout);
  }
  const [compared, ...ranked] = printed.slice(-3);
  expect(compared).toMatch(/^rtPS +mine .*\nrtPS +forgetful /m);
  const [before, after] = ranked.map((text) => Number(/^> \S+ +mine +([\d.]+)/m.exec(text)[1]));
  expect(after).toBeLessThan(before / 10);
  expect(ranked[1]).toMatch(/ earliest-deadline .* ties$/m);
});
