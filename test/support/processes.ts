/** Commands that a test runs in the background, and what they leave behind. */

import { spawn, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, inject, onTestFinished, vi } from 'vitest';
import { folder, root } from './helpers.ts';

export function background(command, args, cwd) {
  const child = spawn(command, args, { cwd });
  const state = { stdout: '', stderr: '', kill: (signal) => child.kill(signal) };
  for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (state[stream] += text));
  const ended = new Promise((resolve) => child.on('close', (status) => resolve({ ...state, status })));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return Object.assign(state, { ended });
}

const MAIN = join(root, 'dist/src/cli/main.js');

export const startDamasim = (cwd, ...args) => background(process.execPath, [MAIN, ...args], cwd);

/** Runs a line of shell in which `damasim` is the built command. */
export function shell(cwd, line) {
  const script = `damasim() { "${process.execPath}" "${MAIN}" "$@"; }\n${line}`;
  return spawnSync('bash', ['-ec', script], { cwd, encoding: 'utf8' });
}

/** Every file under a folder, by its path there. */
export function contents(dir) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map(({ parentPath, name }) => join(parentPath, name));
  return Object.fromEntries(paths.map((path) => [path.slice(dir.length + 1), readFileSync(path, 'utf8')]));
}

export const readCsv = (...path) => parse(readFileSync(join(...path)), { columns: true });

export function linesOf(file) {
  return existsSync(file) ? readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
}

/**
 * A scheduler that enters each run in `started.log`, by a draw from the run's own stream, and then waits for as long as
 * a file `hold` exists, if that many runs have begun before it.
 */
export const witness = (dir, holdAfter = Infinity) => `
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
const [log, hold] = ${JSON.stringify([join(dir, 'started.log'), join(dir, 'hold')])};
export default (options, context) => {
  appendFileSync(log, context.random() + '\\n');
  const held = readFileSync(log, 'utf8').split('\\n').length - 1 > ${holdAfter};
  while (held && existsSync(hold)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  return { allocate: (frame) => frame.demands.forEach((demand) => frame.grant(demand, demand.wantedSlots)) };
};`;

export const WAIT = { timeout: 40_000 };
const PASSWORD = 'open@sesame';

/** A server on loopback that accepts connections and says nothing. */
export async function listen() {
  const server = createServer((socket) => socket.on('error', () => {}));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { port: server.address().port, close: () => server.close() };
}

export const urlOf = (port, password = PASSWORD) => `redis://:${encodeURIComponent(password)}@127.0.0.1:${port}/2`;

export async function startRedis(givenPort, ...settings) {
  const free = await listen();
  free.close();
  const port = givenPort ?? free.port;
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--requirepass', PASSWORD, '--save', '', ...settings];
  const server = background(inject('redis-server'), args, folder());
  await vi.waitFor(() => expect(server.stdout).toMatch(/Ready to accept/), WAIT);
  return { port, url: urlOf(port), server };
}

export async function startWorker(url, ...flags) {
  const worker = startDamasim(folder(), 'worker', '--queue', url, '--jobs', '1', ...flags);
  await vi.waitFor(() => expect(worker.stderr).toMatch(/takes runs/), WAIT);
  return worker;
}
