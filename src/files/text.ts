/** The one place where bytes become text, however an editor or a spreadsheet saved them. */

import { formatSize } from '../../sim/kernel/format.ts';
import { InputError } from '../input-error.ts';
import { isUtf8, TextDecoder } from '../platform.ts';
import { CHUNK_BYTES, readChunks } from './bytes.ts';

const MAX_LINE_LENGTH = 1 << 20;

/**
 * Text that is neither UTF-16 nor UTF-8 is read as Windows-1252. Most other code pages have the digits and µ in the
 * same places. Undefined if it is not text.
 */
function detectEncoding(head: Buffer, complete: boolean): string | undefined {
  const startsWith = (...bytes: number[]): boolean => bytes.every((byte, index) => head[index] === byte);
  if (startsWith(0xff, 0xfe, 0, 0) || startsWith(0, 0)) return undefined;
  if (startsWith(0xff, 0xfe) || (head[0] > 0 && head[1] === 0 && head[3] === 0)) return 'utf-16le';
  if (startsWith(0xfe, 0xff) || (head[0] === 0 && head[2] === 0)) return 'utf-16be';
  if (head.subarray(0, 1024).includes(0)) return undefined;
  // A chunk may end inside a character, but a line never does.
  return isUtf8(complete ? head : head.subarray(0, head.lastIndexOf(0x0a) + 1)) ? 'utf-8' : 'windows-1252';
}

async function* decode(chunks: AsyncIterable<Buffer>, name: string, maxBytes = Infinity): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > maxBytes)
      throw new InputError({ source: name, cause: `the file is above the limit of ${formatSize(maxBytes)}` });
    if (!decoder) {
      const encoding = detectEncoding(chunk, chunk.length < CHUNK_BYTES);
      if (!encoding) throw new InputError({ source: name, cause: 'this is not text in UTF-8, UTF-16 or a code page' });
      decoder = new TextDecoder(encoding);
    }
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder?.decode() ?? '';
}

export async function readText(file: string, maxBytes: number): Promise<string> {
  let text = '';
  for await (const part of decode(readChunks(file, file), file, maxBytes)) text += part;
  return text;
}

/** The file's lines in batches, whatever ends them. `name` is what errors call it. */
export async function* readLines(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<string[]> {
  let rest = '';
  for await (const part of decode(chunks, name)) {
    // A carriage return at the end may be half of a line ending.
    const lines = (rest + part).split(/\r*\n|\r(?!$)/);
    rest = lines.pop() ?? '';
    if (rest.length > MAX_LINE_LENGTH) throw new InputError({ source: name, cause: 'a line is over a megabyte long' });
    yield lines;
  }
  yield [rest];
}
