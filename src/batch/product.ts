import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { packageRoot, packageVersion } from '../package-root.ts';
import { fingerprint } from './packing.ts';

/** The version and a fingerprint of the code, since two builds may share a version and differ in their results. */
export function productVersion(): string {
  const code = ['sim/', 'protocols/', 'src/'].flatMap((folder) => {
    const dir = new URL(`../../${folder}`, import.meta.url);
    return readdirSync(dir, { recursive: true, encoding: 'utf8' })
      .filter((name) => extname(name) === extname(import.meta.url))
      .map((name) => name.replaceAll('\\', '/'))
      .sort()
      .map((name) => readFileSync(new URL(name, dir)));
  });
  const python = ['damasim.py', 'scheduler_host.py'].map((name) => readFileSync(join(packageRoot, 'python', name)));
  return `${packageVersion()}+${fingerprint(...code, ...python).slice(0, 12)}`;
}
