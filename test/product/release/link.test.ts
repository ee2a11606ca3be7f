import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { CODE_FILE } from '../../../playground/messages.ts';
import { readLink } from '../../../playground/page/saved-work.ts';
import { expectWithin, root } from '../../support/helpers.ts';
import { WAIT } from '../../support/processes.ts';
import { frozen, text } from './frozen.ts';

describe('a link to the playground of 0.2', () => {
  const stored = (name) => text(frozen('0.2', 'playground', name));
  const hash = stored('link.txt').trim();

  it('holds the scenario and the scheduler that were typed', () => {
    expect(readLink(hash)).toEqual({
      scenario: stored('scenario.yaml'),
      code: stored('mine.ts'),
      scheduler: CODE_FILE,
    });
  });

  // The page loads a plugin by other means than the command does, so only a browser shows that it runs.
  it.skipIf(!inject('chromium'))('runs in the page', { tags: 'long' }, async () => {
    const { chromium } = await import('playwright-core');
    const browser = await chromium.launch({ executablePath: inject('chromium') });
    onTestFinished(() => browser.close());
    const page = await browser.newPage({ offline: true });
    page.setDefaultTimeout(WAIT.timeout);
    await page.goto(pathToFileURL(join(root, 'dist/playground/index.html')).href + hash);
    const press = (name) => page.getByRole('button', { name, exact: true }).first().click();
    await press('Allow this code to run');
    await press('Run');
    const [download] = await Promise.all([page.waitForEvent('download'), press('result.json')]);
    const { flows, scheduler } = JSON.parse(text(await download.path()));
    expect(scheduler.name).toBe('shared');
    // Ten timeslots of 96 B every 26.5 ms go by the squares of the priorities, 9 to 1. A packet of 472 B takes 480 B.
    const linkBps = (10 * 96 * 8 * (472 / 480)) / 0.0265;
    expectWithin(flows[0].throughputBps, 0.9 * linkBps, 0.02);
    expectWithin(flows[1].throughputBps, 0.1 * linkBps, 0.05);
  });
});
