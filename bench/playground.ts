/** From opening the playground to its first table, in Chromium with an empty cache, beside the command's time. */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { COMMAND, quickest, report, scratch, timeProcess } from './measure.ts';

const ROUNDS = 3;

async function secondsToTable(executablePath: string, url: string): Promise<number> {
  const browser = await chromium.launch({ executablePath });
  try {
    const page = await browser.newPage();
    const startMs = performance.now();
    await page.goto(url);
    await page.getByRole('button', { name: 'Run', exact: true }).click();
    // Locators look ever less often as they wait, which would add to the time.
    await page.waitForFunction(`document.querySelector('.run iframe')?.contentDocument?.querySelector('table')`);
    return (performance.now() - startMs) / 1000;
  } finally {
    await browser.close();
  }
}

export async function inTheBrowser(): Promise<void> {
  const bytes = gzipSync(readFileSync('dist/playground/index.html')).length;
  report('The playground, gzipped', `${Math.round(bytes / 1000)} kB`, 'under 1 MB', bytes < 1e6);
  const browser = ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((dir) => join(dir, name)))
    .find((file) => existsSync(file));
  if (!browser) return report('From opening it to the first table', 'not measured, as chromium is not on the PATH');

  const server = spawn(process.execPath, [COMMAND, 'playground', '--port', '0']);
  const times: number[] = [];
  try {
    const url = String(await once(server.stdout, 'data')).trim();
    while (times.length < ROUNDS) times.push(await secondsToTable(browser, url));
  } finally {
    server.kill();
  }
  const seconds = Math.min(...times);
  const args = [COMMAND, 'run', 'scenarios/dvb-rcs.yaml', '--out', join(scratch, 'playground')];
  const [command] = quickest(ROUNDS, () => timeProcess(process.execPath, args));
  const found = `${seconds.toFixed(2)} s, ${(seconds / command.seconds).toFixed(2)} times that of run --out`;
  report('From opening it to the first table', found, 'under 3 s', seconds < 3);
}
