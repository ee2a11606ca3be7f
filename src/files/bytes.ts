/** The bytes of a file, unpacked if it is gzipped, whatever it is called. */

import { causeOf, errorCode, InputError } from '../input-error.ts';
import { createGunzip, streamFile } from '../platform.ts';

export const CHUNK_BYTES = 1 << 20;
/** Gzip can expand a thousandfold, so it is fed a little at a time to bound the memory. */
const PACKED_BYTES_AT_ONCE = 1 << 14;

/** Formats that cannot be read: the first bytes of each, as Latin-1, and what to tell the user. */
const UNREADABLE_FORMATS: readonly [RegExp, string][] = [
  [/^PK[^ -~]{2}/, 'this is a zip archive or a workbook; unpack it, or save the sheet as CSV'],
  [/^\xd0\xcf.\xe0/, 'this is a workbook; save the sheet as CSV'],
  [/^(BZh\d1AY|\xfd7zXZ|\(\xb5\/\xfd|[^ -~]"M[^ -~])/, 'this file is compressed, and not with gzip; unpack it first'],
];

/** A gzip file is truncated. This is thrown after all its readable data has been yielded. */
export class TruncatedFileError extends InputError {}

async function* readPlain(file: string, name: string): AsyncGenerator<Buffer> {
  try {
    yield* streamFile(file, CHUNK_BYTES);
  } catch (error) {
    throw new InputError({ source: name, cause: causeOf(error) });
  }
}

/**
 * The stream is written to directly and not piped, since on an error a pipeline discards what it has unpacked but not
 * yet passed on.
 */
async function* gunzip(first: Buffer, rest: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  const stream = createGunzip();
  let parts: Buffer[] = [];
  let bytes = 0;
  let fault: unknown;
  let stepped = (): void => undefined;
  stream.on('data', (part: Buffer) => {
    parts.push(part);
    bytes += part.length;
  });
  stream.on('error', (error) => (fault = error)).on('close', () => stepped());
  const step = (act: () => void): Promise<void> =>
    new Promise((resolve) => {
      stepped = resolve;
      if (stream.closed) resolve();
      else act();
    });
  async function* feed(packed: Buffer): AsyncGenerator<Buffer> {
    for (let at = 0; at < packed.length && !stream.closed; at += PACKED_BYTES_AT_ONCE) {
      await step(() => stream.write(packed.subarray(at, at + PACKED_BYTES_AT_ONCE), () => stepped()));
      if (bytes < CHUNK_BYTES) continue;
      const chunk = Buffer.concat(parts);
      [parts, bytes] = [[], 0];
      yield chunk;
    }
  }
  try {
    yield* feed(first);
    for await (const packed of rest) yield* feed(packed);
    await step(() => stream.end());
  } finally {
    stream.destroy();
  }
  if (fault && errorCode(fault) !== 'Z_BUF_ERROR')
    throw new InputError({ source: name, cause: `this gzip file is damaged: ${causeOf(fault)}` });
  if (bytes > 0) yield Buffer.concat(parts);
  if (fault) throw new TruncatedFileError({ source: name, cause: 'this gzip file is cut short' });
}

/** Every chunk but the last is at least CHUNK_BYTES long. `name` is what errors call the file. */
export async function* readChunks(file: string, name: string): AsyncGenerator<Buffer> {
  const chunks = readPlain(file, name);
  try {
    const { value: first, done } = await chunks.next();
    if (done) return;
    const packing = UNREADABLE_FORMATS.find(([signature]) => signature.test(first.toString('latin1', 0, 8)));
    if (packing) throw new InputError({ source: name, cause: packing[1] });
    if (first[0] === 0x1f && first[1] === 0x8b) {
      yield* gunzip(first, chunks, name);
    } else {
      yield first;
      yield* chunks;
    }
  } finally {
    await chunks.return(undefined);
  }
}

/** A file that is being read. `chunks` begins with `head`, and can be gone through once. */
export interface OpenFile {
  readonly path: string;
  readonly head: Buffer;
  readonly chunks: AsyncIterable<Buffer>;
}

/** Lets a reader look at the start of a file without opening it twice, which would lose the start of a pipe. */
export async function withFile<Data>(
  path: string,
  name: string,
  read: (file: OpenFile) => Promise<Data>,
): Promise<Data> {
  const rest = readChunks(path, name);
  try {
    const first = await rest.next();
    async function* chunks(): AsyncGenerator<Buffer> {
      if (!first.done) yield first.value;
      yield* rest;
    }
    return await read({ path, head: first.done ? Buffer.alloc(0) : first.value, chunks: chunks() });
  } finally {
    await rest.return(undefined);
  }
}
