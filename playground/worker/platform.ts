/** Replaces src/platform.ts and src/package-root.ts in the browser. The "disk" is the files sent with the job. */

import { EventEmitter } from 'events';
import { resolve } from 'pathe';

export { dequal as isDeepStrictEqual } from 'dequal';
export { basename, dirname, extname, isAbsolute, relative, resolve } from 'pathe';
export { EventEmitter };
export const sep = '/';
export const { TextDecoder } = globalThis;

/** Stack traces show the worker's own code under this folder, which tells a plugin's stack frames from the simulator's. */
export const packageRoot = 'damasim';
declare const VERSION: string;
export const packageVersion = (): string => VERSION;

let disk: ReadonlyMap<string, Blob> = new Map();

export function mount(files: Iterable<readonly [name: string, content: Blob]>): void {
  disk = new Map(Array.from(files, ([name, content]) => [resolve(name), content]));
}

export function openFile(file: string): Blob {
  const content = disk.get(resolve(file));
  if (!content) throw new Error('no such file; drop it on this page, and name it without a folder');
  return content;
}

export async function* streamFile(file: string, chunkBytes: number): AsyncIterable<Buffer> {
  const content = openFile(file);
  for (let at = 0; at < content.size; at += chunkBytes)
    yield Buffer.from(await content.slice(at, at + chunkBytes).arrayBuffer());
}

export async function fileBytes(file: string): Promise<number> {
  return disk.get(resolve(file))?.size ?? 0;
}

export function isUtf8(bytes: Uint8Array): boolean {
  try {
    new TextDecoder('utf-8', { fatal: true }).decode(bytes);
    return true;
  } catch {
    return false;
  }
}

export function isIP(text: string): number {
  if (/^((25[0-5]|(2[0-4]|1\d|[1-9])?\d)(\.(?!$)|$)){4}$/.test(text)) return 4;
  const [, address] = /^([\da-f:.]+)(%[\w.:-]+)?$/i.exec(text) ?? [];
  return address && URL.canParse(`http://[${address}]`) ? 6 : 0;
}

/** The part of Node's gunzip stream that src/files/bytes.ts uses. It unpacks only once it has the whole file. */
class Gunzip extends EventEmitter {
  closed = false;
  private readonly packed: Uint8Array<ArrayBuffer>[] = [];

  write(part: Uint8Array<ArrayBuffer>, done: () => void): void {
    this.packed.push(part);
    done();
  }

  async end(): Promise<void> {
    const reader = new Blob(this.packed).stream().pipeThrough(new DecompressionStream('gzip')).getReader();
    try {
      for (let part = await reader.read(); !part.done; part = await reader.read())
        this.emit('data', Buffer.from(part.value));
    } catch (error) {
      this.emit('error', error);
    }
    this.destroy();
    this.emit('close');
  }

  destroy(): void {
    this.closed = true;
  }
}

export const createGunzip = (): Gunzip => new Gunzip();
