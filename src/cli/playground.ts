/** Serves the playground on loopback, or writes it as static files. */

import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { causeOf, errorCode, InputError } from '../input-error.ts';
import { packageRoot } from '../package-root.ts';
import { openFolder, refuseForeign, replaceOwn } from '../result/output/own-files.ts';

const HOST = '127.0.0.1';
/**
 * The same port is used whenever it is free, since a browser stores the user's dropped files by origin, which includes
 * the port.
 */
const USUAL_PORT = 8016;
const FILES = [
  { name: 'index.html', type: 'text/html', signature: /^<!doctype html>\s+<!-- Written by damasim/ },
  { name: 'licences.txt', type: 'text/plain', signature: /^Written by damasim/ },
];

type Built = (typeof FILES)[number] & { readonly text: string };

/** It answers from memory, so no path in a request reaches the disk. */
function serverOf(files: readonly Built[]): Server {
  return createServer(({ method, url = '', headers }, response) => {
    const answer = (status: number, type: string, text: string): void => {
      response.writeHead(status, {
        'Content-Type': `${type}; charset=utf-8`,
        'Cache-Control': 'no-cache',
        'X-Content-Type-Options': 'nosniff',
        'X-Frame-Options': 'DENY',
        Allow: 'GET, HEAD',
      });
      response.end(text);
    };
    const path = url.replace(/\?.*/, '').replace(/^\/$/, '/index.html');
    const file = files.find(({ name }) => path === `/${name}`);
    // Guards against DNS rebinding, in which another site points a host name of its own at this address.
    if (!/^(127\.0\.0\.1|localhost)(:\d+)?$/i.test(headers.host ?? '')) answer(403, 'text/plain', `Use ${HOST}.\n`);
    else if (method !== 'GET' && method !== 'HEAD') answer(405, 'text/plain', 'Only GET and HEAD.\n');
    else if (file) answer(200, file.type, file.text);
    else answer(404, 'text/plain', 'Not found.\n');
  });
}

async function serve(files: readonly Built[], port: string | undefined): Promise<void> {
  const refuse = (cause: string): never => {
    throw new InputError({ source: `--port ${port ?? USUAL_PORT}`, cause });
  };
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) <= 65_535))
    refuse('expected a whole number up to 65535, or 0 for any free port');
  const server = serverOf(files);
  const listen = (number: number) => once(server.listen(number, HOST), 'listening');
  await listen(Number(port ?? USUAL_PORT)).catch((error) => {
    if (port === undefined) return listen(0);
    return refuse(errorCode(error) === 'EADDRINUSE' ? 'this port is in use; choose another' : causeOf(error));
  });
  console.error('The playground is at this address, until you press Ctrl-C:');
  process.stdout.write(`http://${HOST}:${(server.address() as AddressInfo).port}/\n`);
}

async function write(files: readonly Built[], dir: string): Promise<void> {
  await openFolder(dir);
  for (const { name, signature } of files) await refuseForeign(join(dir, name), signature);
  for (const { name, signature, text } of files) await replaceOwn(join(dir, name), signature, [text]);
  process.stdout.write(`Wrote ${join(dir, 'index.html')}. Open it, or put the folder on any web host.\n`);
}

export async function playground({ out, port }: { readonly out?: string; readonly port?: string }): Promise<void> {
  if (out !== undefined && port !== undefined)
    throw new InputError({ source: '--port', cause: '--out writes files and serves nothing; give one or the other' });
  const dir = join(packageRoot, 'dist', 'playground');
  const files = await Promise.all(
    FILES.map(async (file) => ({ ...file, text: await readFile(join(dir, file.name), 'utf8') })),
  );
  await (out === undefined ? serve(files, port) : write(files, out));
}
