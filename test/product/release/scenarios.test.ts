import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { loadScenario, simulate } from '../../../src/index.ts';
import { sum } from '../../support/helpers.ts';
import { frozen, text } from './frozen.ts';

const release = frozen('0.1');

describe('resolved scenarios', () => {
  it.each(readdirSync(join(release, 'resolved')))('%s keeps every value, and runs', async (name) => {
    const file = join(release, 'resolved', name);
    const scenario = await loadScenario(file);
    expect(scenario).toMatchObject(parse(text(file)));
    const { classes } = await simulate({ ...scenario, duration: '2 s', warmup: '0 s' });
    expect(sum(classes.map((row) => row.packets.delivered))).toBeGreaterThan(0);
  });
});
