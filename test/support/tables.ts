import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readChannelFile } from '../../src/files/channel-file.ts';
import { readTraceFile } from '../../src/files/trace-file.ts';
import { folder } from './helpers.ts';

async function read(reader, content, keys, dir) {
  writeFileSync(join(dir, 'f'), content);
  const notes = { warnings: [], summary: '' };
  return [await reader(join(dir, 'f'), { file: 'f', ...keys }, notes), notes];
}

/** `keys` are as the checker gives them: in nanoseconds and bytes. */
export async function readTrace(content, keys = {}, dir = folder()) {
  const [{ timesNs, sizesBytes, periodNs }, notes] = await read(readTraceFile, content, keys, dir);
  return { ms: [...timesNs].map((ns) => ns / 1e6), sizes: [...sizesBytes], periodMs: periodNs / 1e6, ...notes };
}

export async function readChannel(content, keys = {}, dir = folder()) {
  const [{ timesNs, valuesDb }, notes] = await read(readChannelFile, content, { holds: 'attenuation', ...keys }, dir);
  return { seconds: timesNs.map((ns) => ns / 1e9), valuesDb, ...notes };
}
