import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This file is one folder down in the source, and two once built. */
const above = dirname(dirname(fileURLToPath(import.meta.url)));
export const packageRoot: string = existsSync(join(above, 'package.json')) ? above : dirname(above);

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version;
}
