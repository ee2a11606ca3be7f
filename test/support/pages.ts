import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './helpers.ts';

export const PAGES = [
  'README.md',
  ...readdirSync(join(root, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];

export const page = (...names) => names.map((name) => readFileSync(join(root, name), 'utf8')).join('\n');

export function blocks(name) {
  return Array.from(page(name).matchAll(/^```(\w*)\n(.*?)^```/gms), ([, language, code], index) => ({
    name,
    number: index + 1,
    language,
    code,
  }));
}

/** A block's commands as `shell` takes them. The whole contest takes too long, so `rank` runs a corner of it, and a sweep two seeds. */
export const commandsOf = (code) =>
  code
    .replace(/^npx damasim rank .*/gm, '$& --scenario deadlines --against earliest-deadline --replications 2')
    .replace(/^(npx damasim sweep .*--replications) \d+/gm, '$1 2')
    .replaceAll('npx damasim', 'damasim');
