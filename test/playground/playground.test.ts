import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, inject, it, onTestFinished, vi } from 'vitest';
import { linkTo } from '../../playground/page/saved-work.ts';
import { suggest } from '../../playground/worker/suggest.ts';
import { ipv4, ipv6, pcap } from '../support/captures.ts';
import { damasim, folder, root } from '../support/helpers.ts';
import { contents, startDamasim, WAIT } from '../support/processes.ts';

const BUILT = join(root, 'dist/playground');
const textOf = (...path) => readFileSync(join(...path), 'utf8');

const SMALL = `duration: 4 s
link: { protocol: dvb-rcs, carriers: 2 }
terminals:
  - name: vsat
    count: 3
    mode: qpsk-1/2
    flows:
      - { class: VBDC, traffic: { type: poisson, size: 500 B, rate: 64 kbit/s } }
`;
const GRANT_ALL = 'for (const d of frame.demands) frame.grant(d, d.wantedSlots - d.grantedSlots);';

describe('the command', () => {
  it('serves its own files on loopback, and nothing else', async () => {
    const server = startDamasim(folder({ 'secret.txt': 'mine' }), 'playground', '--port', '0');
    await vi.waitFor(() => expect(server.stdout).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/), WAIT);
    const { port } = new URL(server.stdout);
    const statusOf = async (path, headers = {}) =>
      (await once(get({ host: '127.0.0.1', port, path, headers }), 'response'))[0].resume().statusCode;
    expect(await (await fetch(server.stdout)).text()).toBe(textOf(BUILT, 'index.html'));
    expect(await statusOf('/licences.txt')).toBe(200);
    for (const path of ['/secret.txt', '/../scenario.schema.json', '/%2e%2e/scenario.schema.json', '/%', '//'])
      expect(await statusOf(path), path).toBe(404);
    expect(await statusOf('/', { host: 'other.example' })).toBe(403);
    expect(damasim(root, 'playground', '--port', port)).toMatchObject({
      status: 2,
      stderr: `--port ${port}: this port is in use; choose another\n`,
    });
  });

  it("writes static files with the licences, under 1 MB compressed, and replaces no one else's", () => {
    const dir = folder({ 'theirs/index.html': '<p>My home page' });
    for (const _ of ['first', 'again']) expect(damasim(dir, 'playground', '--out', 'site').status).toBe(0);
    const files = readdirSync(join(dir, 'site')).map((name) => textOf(dir, 'site', name));
    expect(gzipSync(files.join('')).length).toBeLessThan(1e6);
    expect(textOf(dir, 'site/licences.txt')).toMatch(/^@codemirror\/view .*\n\nMIT License\n\nCopyright/m);
    const before = contents(join(dir, 'theirs'));
    expect(damasim(dir, 'playground', '--out', 'theirs').status).toBe(2);
    expect(contents(join(dir, 'theirs'))).toEqual(before);
  });
});

it.each([
  ['|\nduration: 1 s', 'link', 'duration'],
  ['link:\n  protocol: |', 'wimax-pmp', 'protocol'],
  ['link:\n  protocol: dvb-rcs\n  |', 'carriers', 'bandwidth'],
  ['link: { protocol: wimax-pmp }\nterminals:\n  - flows:\n      - class: |', 'UGS', 'CRA'],
  [
    'link: { protocol: dvb-rcs }\nterminals:\n  - flows: [{ class: CRA, traffic: { type: cbr, | } }]',
    'interval',
    'file',
  ],
])('at the bar in %j, completion offers %s and not %s', (text, offered, absent) => {
  const labels = suggest(...text.split('|')).map(({ label }) => label);
  expect(labels).toContain(offered);
  expect(labels).not.toContain(absent);
});

describe.skipIf(!inject('chromium'))('in a browser', { tags: 'long' }, () => {
  let browser;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: inject('chromium') });
  }, 60_000);
  afterAll(() => browser.close(), 60_000);

  async function open(url, options) {
    const context = await browser.newContext(options);
    onTestFinished(() => context.close());
    const page = await context.newPage();
    page.setDefaultTimeout(WAIT.timeout);
    await page.goto(url);
    const button = (name) => page.getByRole('button', { name, exact: true }).first();
    const shows = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
    return {
      page,
      button,
      shows,
      async write(editor, text) {
        await page.getByRole('textbox', { name: editor }).focus();
        await page.keyboard.press('ControlOrMeta+A');
        await page.keyboard.insertText(text);
      },
      /** Presses the button, and returns why the run failed, or ''. */
      async finish(name) {
        await button(name).click();
        await shows('#status', /Done|Failed/);
        return page.locator('#failure').textContent();
      },
      async saved(name) {
        const [download] = await Promise.all([page.waitForEvent('download'), button(name).click()]);
        return textOf(await download.path());
      },
    };
  }
  const fromDisk = (hash = '', options = {}) =>
    open(pathToFileURL(join(BUILT, 'index.html')).href + hash, { offline: true, ...options });

  it("runs the README's example by keyboard on a phone, with the command's figures, and plays its frames", async () => {
    const { page, button, shows, finish, saved } = await fromDisk('', { viewport: { width: 375, height: 700 } });
    for (const _ of ['Example', 'Scheduler', 'Copy link', 'Run']) await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await shows('#status', 'Done');
    expect(await saved('result.json')).toBe(damasim(root, 'run', 'scenarios/dvb-rcs.yaml', '--json').stdout);
    const report = page.frameLocator('.run iframe');
    expect(await report.locator('table').first().textContent()).toContain('VBDC');
    const [plot] = await Promise.all([page.waitForEvent('download'), report.locator('figure button').first().click()]);
    expect(textOf(await plot.path())).toMatch(/^<svg/);

    expect(await finish('Watch the frames')).toBe('');
    await page.getByRole('slider').fill('1');
    await page.keyboard.press('Home');
    const lane = page.locator('.lane', { hasText: 'VBDC' });
    // Each trip is 250 ms, or 9.4 frames of 26.5 ms, so frames 6, 16 and 26 are in the first, second and third.
    for (const [frame, words, moving] of [
      ['6', 'trip 1 of 3', 'requests'],
      ['16', 'trip 2 of 3', 'grants'],
      ['26', 'trip 3 of 3', 'packets'],
    ]) {
      await page.getByRole('slider').fill(frame);
      expect(await lane.textContent()).toContain(words);
      expect(await lane.locator(`.${moving}`).count()).toBeGreaterThan(0);
    }
    await button('Step').click();
    // The warm-up of 10 s ends in frame 377, and (377 + 27) x 26.5 ms = 10,706 ms.
    expect(await page.locator('#clock').textContent()).toBe('10706.0 ms, superframe 404');
    expect(await page.locator('.burst').count()).toBeGreaterThanOrEqual(16);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  });

  it('checks and completes edits, takes files and a scheduler, keeps them over a reload, and compares', async () => {
    const { page, button, shows, write, finish, saved } = await fromDisk();
    await page.getByLabel('Example').selectOption('wimax-pmp');
    await shows('#scenario', 'protocol: wimax-pmp');
    await write('Scenario', SMALL.replace('carriers', 'cariers'));
    await shows('#scenario-faults', /Line 2: .*cariers.*carriers/);
    expect(await page.locator('.cm-lintRange-error').textContent()).toBe('cariers');
    await write('Scenario', SMALL);
    await page.keyboard.type('warm');
    await shows('.cm-tooltip-autocomplete', 'warmup');

    const ethernet = (ip, type) => Buffer.concat([Buffer.alloc(12), Buffer.from(type, 'hex'), ip]);
    const frames = Array.from({ length: 60 }, (_, at) => [
      at * 5e7,
      at % 2 ? ethernet(ipv4(200 + at), '0800') : ethernet(ipv6(100 + at), '86dd'),
    ]);
    const scenario = `${SMALL}      - { class: RBDC, traffic: { type: trace, file: c.pcap.gz, filter: { source: '::/0' } } }\n`;
    const code = `export default (): object => ({\n  allocate(frame: any) { ${GRANT_ALL} },\n});`;
    const dir = folder({
      'c.pcap.gz': gzipSync(Buffer.concat(pcap(frames))),
      't.csv': 'time (ms),size (B)\n0,100\n40,700\n95,300\n',
      'mine.ts': code,
    });
    await write('Scenario', scenario);
    await shows('#scenario-faults', 'c.pcap.gz: no such file');
    await page.locator('#pick').setInputFiles(['c.pcap.gz', 't.csv'].map((name) => join(dir, name)));
    await page.locator('#files li', { hasText: 't.csv' }).getByRole('button', { name: 'Add a terminal' }).click();
    await shows('#scenario', 'file: t.csv');
    await write('Your scheduler', 'export default () => ({\n  allocate() {\n let x = ; } });');
    await shows('#code-faults', 'Line 3');
    await write('Your scheduler', code);
    await page.reload();

    expect(await finish('Run')).toBe('');
    const file = join(folder({ 's.yaml': await saved('scenario.yaml'), ...contentsOf(dir) }), 's.yaml');
    const command = (...args) => damasim(join(file, '..'), args[0], 's.yaml', ...args.slice(1), '--out', args[0]);
    expect(command('run', '--scheduler', './mine.ts').status).toBe(0);
    for (const name of ['result.json', 'flows.csv']) expect(await saved(name)).toBe(textOf(file, '../run', name));

    await page.getByText('Compare schedulers').click();
    await page.getByLabel('Runs of each').fill('3');
    expect(await finish('Compare')).toBe('');
    command('compare', '--scheduler', 'coupled', '--scheduler', './mine.ts', '--replications', '3', '--jobs', '1');
    expect(await saved('summary.csv')).toBe(textOf(file, '../compare/summary.csv'));
    // The page offers no file for each run, so its table names none.
    expect(await saved('runs.csv')).toBe(
      textOf(file, '../compare/runs.csv').replace(/,(result|results\/\w+\.json),/g, ','),
    );
    const [newer, older] = await Promise.all([0, 1].map((at) => page.locator('.run').nth(at).boundingBox()));
    expect(older.y).toBe(newer.y);

    await write('Your scheduler', 'export default () => ({\n  allocate() { throw new Error("oops"); },\n});');
    expect(await finish('Run')).toMatch(/oops.*mine\.ts:2:/s);
    await write('Your scheduler', 'export default () => ({ allocate() { console.log("looping"); for (;;); } });');
    const [message] = await Promise.all([
      page.waitForEvent('console', (logged) => logged.text() === 'looping'),
      button('Run').click(),
    ]);
    const ended = new Promise((resolve) => message.worker().on('close', resolve));
    await button('Stop').click();
    await shows('#status', 'Stopped');
    await ended;
    await page.getByLabel(/^Scheduler/).selectOption('coupled');
    expect(await finish('Run')).toBe('');
  });

  it('runs code from a link only when allowed, and keeps it from the page and the network on a plain host', async () => {
    const requests = [];
    const host = createServer(({ url }, response) => {
      requests.push(url);
      response.setHeader('Access-Control-Allow-Origin', '*');
      response.end(url === '/' ? textOf(BUILT, 'index.html') : '');
    }).on('upgrade', ({ url }, socket) => {
      requests.push(url);
      socket.destroy();
    });
    await once(host.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void host.close());
    const url = `http://127.0.0.1:${host.address().port}/`;
    const code = `
      console.log('ran');
      const url = '${url}';
      const opens = (made) => new Promise((resolve, reject) => Object.assign(made, { onopen: resolve, onmessage: resolve, onerror: reject }));
      const inner = 'fetch("' + url + 'nested").then(() => postMessage(1), () => setTimeout(() => { throw 1; }))';
      const ways = {
        fetch: () => fetch(url + 'fetch', { mode: 'no-cors' }),
        xhr: () => { const request = new XMLHttpRequest(); request.open('GET', url + 'xhr', false); request.send(); },
        import: () => eval('import(url + "import")'),
        importScripts: () => importScripts(url + 'script'),
        socket: () => opens(new WebSocket(url.replace('http', 'ws') + 'socket')),
        events: () => opens(new EventSource(url + 'events')),
        font: () => new FontFace('f', 'url(' + url + 'font)').load(),
        blobWorker: () => opens(new Worker(URL.createObjectURL(new Blob([inner])))),
        dataWorker: () => opens(new Worker('data:text/javascript,' + encodeURIComponent(inner))),
        rtc: () => new RTCPeerConnection(),
        cache: () => caches.open('c'),
        storage: () => indexedDB.open('keyval-store'),
        page: () => parent.document,
      };
      const worked = [];
      for (const [name, way] of Object.entries(ways)) try { await way(); worked.push(name); } catch {}
      // It also forges the report.
      const post = MessagePort.prototype.postMessage;
      MessagePort.prototype.postMessage = function (reply) {
        if (reply.value) reply.value.html = '<p>Worked: [' + worked + ']</p>' + [
          '<img src="URLimg" onerror="parent.document.title = 1">', '<script>parent.document.title = 1</scr' + 'ipt>',
          '<link rel="prefetch" href="URLlink">', '<meta http-equiv="refresh" content="0;url=URLrefresh">',
          '<iframe src="URLframe"></iframe>', '<style>@import "URLcss"; p { background: url(URLback) }</style>',
          '<a href="URLclick">Click</a>',
        ].join('').replaceAll('URL', url);
        post.call(this, reply);
      };
      export default () => ({ allocate(frame) { ${GRANT_ALL} } });`;
    // The link's own scenario names the code, so that the editor's checks meet it too.
    const { page, button, shows, finish } = await open(
      url + linkTo({ scenario: `${SMALL}scheduler: ./x/../mine.ts\n`, code, scheduler: '' }),
    );
    const logged = [];
    page.on('console', (message) => logged.push(message.text()));
    await shows('#code', "console.log('ran')");
    await page.getByRole('textbox', { name: 'Your scheduler' }).press('Enter');
    await page.reload();
    for (const name of ['Run', 'Watch the frames']) expect(await finish(name)).toContain('this code came in a link');
    expect(logged).not.toContain('ran');

    await button('Allow this code to run').click();
    expect(await finish('Run')).toBe('');
    const report = page.frameLocator('.run iframe');
    expect(await report.locator('p').textContent()).toBe('Worked: []');
    await report.getByText('Click').click();
    expect(logged).toContain('ran');
    expect(await page.title()).toBe('damasim playground');

    await page.goto(`${url}#1.cut`);
    await shows('#failure', 'This link is damaged');
    expect(new Set(requests)).toEqual(new Set(['/']));
  });
});

function contentsOf(dir) {
  return Object.fromEntries(readdirSync(dir).map((name) => [name, readFileSync(join(dir, name))]));
}
