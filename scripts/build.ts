/** The step of `npm run build` that follows the compiler. */

import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scenarioJsonSchema } from '../src/scenario/json-schema.ts';
import { buildPlayground } from './build-playground.ts';

/** The declarations that users' programs can reach. */
const reached = new Set(
  ['src/index', 'sim/link', 'protocols/decomposition/index'].map((entry) => join('dist', `${entry}.d.ts`)),
);
for (const file of reached) {
  for (const [, path] of readFileSync(file, 'utf8').matchAll(/['"](\.[^'"]*)\.ts['"]/g))
    reached.add(join(dirname(file), `${path}.d.ts`));
}

// Remove the declarations that users cannot reach, and the code of source files that no longer exist. Such code would
// otherwise be packed, and would change the fingerprint of the build.
for (const name of readdirSync('dist', { recursive: true, encoding: 'utf8' })) {
  const file = join('dist', name);
  if (name.endsWith('.d.ts') ? !reached.has(file) : name.endsWith('.js') && !existsSync(name.replace(/js$/, 'ts')))
    rmSync(file);
}
writeFileSync('dist/scenario.schema.json', `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`);
chmodSync('dist/src/cli/main.js', 0o755);
await buildPlayground('dist/playground');
