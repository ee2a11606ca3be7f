/** `npm run study -- <name>...` prints each study's figures beside the paper's, and writes its plots. */

import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { studies } from './index.ts';
import { toSvg } from './plot.ts';

const FOLDER = 'study-plots';
const all = Object.keys(studies);
const given = process.argv.slice(2);
const names = given.includes('all') ? all : given;
const unknown = names.find((name) => !all.includes(name));
if (names.length === 0 || unknown !== undefined) {
  console.error(
    `${unknown === undefined ? 'Name a study' : `There is no study "${unknown}"`}. Choose from: all, ${all.join(', ')}`,
  );
  process.exit(2);
}

mkdirSync(FOLDER, { recursive: true });
for (const name of names) {
  const { source, findings, tables = [], charts } = await studies[name](false);
  console.log(`${name} (${source})\n`);
  for (const table of tables) console.table(table);
  for (const { claim, paper, ours, holds } of findings) {
    console.log(`${claim}\n  paper: ${paper}\n  ours:  ${ours}${holds ? '' : '  (does not reproduce)'}`);
  }
  const files = charts.map((chart, index) => {
    const file = join(FOLDER, `${name}${charts.length > 1 ? `-${index + 1}` : ''}.svg`);
    writeFileSync(file, toSvg(chart));
    return file;
  });
  console.log(`\nWrote ${files.join(', ')}\n`);
}
