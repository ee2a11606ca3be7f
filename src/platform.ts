/**
 * Everything that reading and running a scenario needs from Node, apart from loading plugins. The playground is built
 * with playground/worker/platform.ts in this file's place, so whatever is added here must be added there.
 */

import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';

export { isUtf8 } from 'node:buffer';
export { EventEmitter } from 'node:events';
export { isIP } from 'node:net';
export { basename, dirname, extname, isAbsolute, relative, resolve, sep } from 'node:path';
export { isDeepStrictEqual, TextDecoder } from 'node:util';
export { createGunzip } from 'node:zlib';

export function streamFile(file: string, chunkBytes: number): AsyncIterable<Buffer> {
  return createReadStream(file, { highWaterMark: chunkBytes });
}

/** Zero if there is no such file. */
export async function fileBytes(file: string): Promise<number> {
  return (await stat(file).catch(() => undefined))?.size ?? 0;
}
