import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { simulate } from '../../src/index.ts';

export const root = fileURLToPath(new URL('../..', import.meta.url));

export const runs = (count) => ({ numRuns: Math.ceil(count * Number(process.env.PROPERTY_SCALE ?? 1)) });

export const cbr = (bytes, intervalMs, more = {}) => ({
  type: 'cbr',
  size: `${bytes} B`,
  interval: `${intervalMs} ms`,
  ...more,
});
export const cbrAt = (bytes, kbps, more = {}) => ({ type: 'cbr', size: `${bytes} B`, rate: `${kbps} kbit/s`, ...more });
export const poisson = (bytes, kbps, more = {}) => ({
  type: 'poisson',
  size: `${bytes} B`,
  rate: `${kbps} kbit/s`,
  ...more,
});

const scenarioFor =
  (protocol) =>
  (terminals, { link, ...top } = {}) => ({
    duration: '20 s',
    link: { protocol, ...link },
    terminals: terminals.map((terminal, index) => ({ name: `t${index}`, ...terminal })),
    ...top,
  });
export const dvb = scenarioFor('dvb-rcs');
export const wimax = scenarioFor('wimax-pmp');
export const mesh = scenarioFor('wimax-mesh');

/** Bytes a symbol. */
export const WIMAX_MODES = {
  'bpsk-1/2': 12,
  'qpsk-1/2': 24,
  'qpsk-3/4': 36,
  '16qam-1/2': 48,
  '16qam-3/4': 72,
  '64qam-2/3': 96,
  '64qam-3/4': 108,
};

/** Voice with silences: on for 40% of the time. */
export const talk = (bytes, more = {}) => ({
  type: 'on-off',
  size: `${bytes} B`,
  interval: '20 ms',
  meanOn: '1 s',
  meanOff: '1.5 s',
  ...more,
});

export function expectWithin(actual, expected, share) {
  expect(Math.abs(actual / expected - 1), `${actual} against ${expected}`).toBeLessThanOrEqual(share);
}

export function expectBetween(actual, low, high) {
  expect(actual).toBeGreaterThanOrEqual(low);
  expect(actual).toBeLessThanOrEqual(high);
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const mean = (values) => sum(values) / values.length;

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

/** Runs a scenario and keeps its events, by name and all together. */
export async function record(scenario, options = {}) {
  const events = { arrival: [], packet: [], drop: [], request: [], grant: [], burst: [] };
  const all = [];
  const keep = (name) => (event) => {
    events[name].push(event);
    all.push(event);
  };
  const on = Object.fromEntries(Object.keys(events).map((name) => [name, keep(name)]));
  return { result: await simulate(scenario, { ...options, on }), ...events, all };
}

/** A folder outside the checkout that holds these files until the test ends. */
export function folder(files = {}) {
  const dir = mkdtempSync(join(tmpdir(), 'damasim-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    const isData = typeof content === 'object' && !Buffer.isBuffer(content);
    writeFileSync(join(dir, name), isData ? JSON.stringify(content, null, 1) : content);
  }
  return dir;
}

/** Runs the built command. */
export function damasim(cwd, ...args) {
  return spawnSync(process.execPath, [join(root, 'dist/src/cli/main.js'), ...args], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 1e9,
  });
}

/** The problems that a scenario is refused with. */
export async function problemsOf(promise) {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error?.name, error?.stack).toBe('InputError');
  return error.problems;
}

export async function refusal(scenario, options) {
  return (await problemsOf(simulate(scenario, options))).map(({ path, cause }) => `${path}: ${cause}`).join('\n');
}

/** A channel that drops by `depth` at `fromS`, and comes back at `toS`. */
export function step(snr, fromS, depth, toS) {
  const edge = (timeS, before, after) => [before, after].map((attenuation) => [`${timeS} s`, attenuation]);
  return { snr, attenuation: { points: [...edge(fromS, '0 dB', depth), ...(toS ? edge(toS, depth, '0 dB') : [])] } };
}
