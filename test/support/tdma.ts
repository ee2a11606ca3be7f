import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { folder, root } from './helpers.ts';

/** A folder with the TDMA example as link.ts, with pieces of its text replaced: the first by the second, and so on. */
export function tdmaWith(...pairs) {
  let source = readFileSync(join(root, 'scenarios/plugins/tdma.ts'), 'utf8');
  for (let at = 0; at < pairs.length; at += 2) {
    expect(source).toContain(pairs[at]);
    source = source.replace(pairs[at], pairs[at + 1]);
  }
  return folder({ 'link.ts': source });
}
