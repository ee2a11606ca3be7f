/** Runs every block of the README and the docs, as what it is. */

import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it } from 'vitest';
import { parse } from 'yaml';
import { simulate } from '../../src/index.ts';
import { ipv4, pcap } from '../support/captures.ts';
import { damasim, dvb, folder, poisson, root } from '../support/helpers.ts';
import { blocks, commandsOf, PAGES, page } from '../support/pages.ts';
import { shell, startRedis, startWorker } from '../support/processes.ts';

const FLOW = { class: 'VBDC', traffic: poisson(500, 64) };

/** A folder with damasim installed in it, the examples, and the data files that the docs name. */
function project() {
  const capture = pcap(
    [0, 46].map((dscp) => [1e6 * dscp, ipv4(200, { dscp })]),
    { linkType: 101 },
  );
  const dir = folder({ 'rain.txt': '0 0\n10 3', 'site.pcap': Buffer.concat(capture) });
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(root, join(dir, 'node_modules/damasim'));
  symlinkSync(join(root, 'scenarios'), join(dir, 'scenarios'));
  return dir;
}

async function expectToRun(scenario, baseDir) {
  const { classes } = await simulate({ ...scenario, duration: '5 s' }, { baseDir });
  expect(classes.filter(({ packets }) => packets.delivered === 0)).toEqual([]);
}

/** A part of a scenario is put where its first key belongs. */
function complete(part) {
  const terminal = (keys) => dvb([{ flows: [FLOW], ...keys }]);
  const [key] = Object.keys(part);
  if (key === 'duration') return part;
  // A flow that is idle for minutes needs a crowd, for one of them to send in a short run.
  if (key === 'flows' && part.flows.some(({ calls, traffic }) => calls ?? traffic.pause))
    return terminal({ count: 50, ...part });
  if (key === 'channel' || key === 'flows') return terminal(part);
  if (key === 'attenuation') return terminal({ channel: { snr: '12 dB', ...part } });
  if (key === 'modes' || key === 'carrierGroups')
    return dvb([{ flows: [FLOW], carrierGroup: part.carrierGroups?.[0].name }], { link: part });
  return { ...terminal({ segment: part.segments?.[0].name }), link: { protocol: 'dvb-rcs', carriers: 8 }, ...part };
}

async function runCommands(code, dir, skip) {
  // CI runs these itself, as they cannot run inside the tests.
  if (/^npm (test|install)/.test(code)) {
    const lines = code.startsWith('npm test') ? code.trim().split('\n') : ['^npm install && '];
    for (const line of lines) expect(page('.ci/run', '.ci/package')).toContain(line);
    return;
  }
  let queue = '';
  if (code.includes('$QUEUE')) {
    if (!inject('redis-server')) skip();
    queue = (await startRedis()).url;
    const worker = await startWorker(queue);
    if (code.includes('worker')) {
      expect([code, worker.stderr]).toEqual([
        'npx damasim worker --queue "$QUEUE"\n',
        expect.stringMatching(/takes runs/),
      ]);
      return;
    }
  }
  // Only the exit status is checked, and the fingerprints run each example at its full length.
  const brief = commandsOf(code).replace(/^damasim (sweep|compare) \S+/gm, '$& --set warmup=2s --set duration=8s');
  const { status, stderr } = shell(code.startsWith('npm run') ? root : dir, `QUEUE='${queue}'\n${brief}`);
  expect(status, stderr).toBe(0);
}

async function runCode(code, language, dir) {
  const file = `block.${language === 'ts' ? 'ts' : 'mjs'}`;
  writeFileSync(join(dir, file), code);
  if (code.includes('yield')) return expectToRun(dvb([{ flows: [{ ...FLOW, traffic: { type: `./${file}` } }] }]), dir);
  if (code.includes('RequesterFactory'))
    return expectToRun(dvb([{ flows: [{ ...FLOW, requester: `./${file}` }] }]), dir);
  if (code.includes('export default')) return expectToRun(dvb([{ flows: [FLOW] }], { scheduler: `./${file}` }), dir);
  const { status, stdout, stderr } = spawnSync(process.execPath, [file], { cwd: dir, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  // A comment that holds a list says what is printed.
  expect(stdout.trim()).toEqual(/\/\/ (\[.*)/.exec(code)?.[1] ?? expect.stringMatching(/^\d/));
}

/** A scheduler, or else a script that prints a figure, beside the learning example. */
function runPython(code, dir) {
  writeFileSync(join(dir, 'block.py'), code);
  const start = code.includes('def allocate') ? 'damasim run learning.yaml --scheduler' : 'python3';
  const { status, stdout, stderr } = shell(dir, `damasim init learning >/dev/null; ${start} block.py`);
  expect(status, stderr).toBe(0);
  expect(stdout).toMatch(/^(rtPS +)?[1-9]/m);
}

const isDrawing = (code) => code.includes('──');

// The tutorial's blocks build on each other, so it has a test of its own.
const BLOCKS = PAGES.filter((name) => name !== 'docs/tutorial.md')
  .flatMap(blocks)
  .filter(({ code }) => !isDrawing(code));

async function runBlock({ name, language, code }, { skip }) {
  const dir = project();
  if (name === 'docs/python.md' && !inject('python3')) skip();
  if (language === 'python') return runPython(code, dir);
  if (language === 'sh') return runCommands(code, dir, skip);
  if (language === 'js' || language === 'ts') return runCode(code, language, dir);
  if (language === 'yaml') return expectToRun(complete(parse(code)), dir);
  if (name === 'README.md') {
    const [, args] = /npm install && npx damasim (.*)/.exec(page(name));
    expect(damasim(dir, ...args.split(' ')).stdout).toBe(code);
    return;
  }
  writeFileSync(join(dir, 'table.csv'), code);
  return expectToRun(dvb([{ flows: [{ ...FLOW, traffic: { type: 'trace', file: 'table.csv' } }] }]), dir);
}

const startsCommand = ({ language }) => ['sh', 'python', 'text'].includes(language);

it.for(BLOCKS.filter((block) => !startsCommand(block)))('$name, block $number', runBlock);
it.for(BLOCKS.filter(startsCommand))('$name, block $number', { tags: 'long' }, runBlock);
