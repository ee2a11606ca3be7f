/** The step of `npm run build` that follows the compiler. */

import { chmodSync, writeFileSync } from 'node:fs';
import { scenarioJsonSchema } from './scenario/json-schema.ts';

const schema = `${JSON.stringify(scenarioJsonSchema(), null, 2)}\n`;
writeFileSync(new URL('../scenario.schema.json', import.meta.url), schema);
chmodSync(new URL('./cli/main.js', import.meta.url), 0o755);
