/**
 * Packs plain data and typed arrays into bytes in shared memory, which threads read without copying. The same data
 * always gives the same bytes.
 */

import { createHash } from 'node:crypto';

const ARRAYS = { Float64Array, Uint32Array };
const HEAD_BYTES = 8;

interface ArrayPlace {
  readonly $array: keyof typeof ARRAYS;
  readonly at: number;
  readonly length: number;
}

const aligned = (bytes: number): number => 8 * Math.ceil(bytes / 8);

export function sharedBytes(length: number): Buffer {
  return Buffer.from(new SharedArrayBuffer(length));
}

/** The layout is the length of the JSON, the JSON, and then the arrays that it refers to. */
export function pack(data: unknown): Uint8Array {
  const arrays: [at: number, bytes: Uint8Array][] = [];
  let arrayBytes = 0;
  const json = JSON.stringify(data, (_, value) => {
    if (!(value instanceof Float64Array || value instanceof Uint32Array)) return value;
    const at = arrayBytes;
    arrays.push([at, new Uint8Array(value.buffer, value.byteOffset, value.byteLength)]);
    arrayBytes += aligned(value.byteLength);
    return { $array: value.constructor.name, at, length: value.length };
  });
  const jsonBytes = Buffer.byteLength(json);
  const start = HEAD_BYTES + aligned(jsonBytes);
  const packed = sharedBytes(start + arrayBytes);
  packed.writeDoubleLE(jsonBytes);
  packed.write(json, HEAD_BYTES);
  for (const [at, bytes] of arrays) packed.set(bytes, start + at);
  return packed;
}

export function unpack<Data>({ buffer, byteOffset, length }: Uint8Array): Data {
  const packed = Buffer.from(buffer, byteOffset, length);
  const jsonBytes = packed.readDoubleLE();
  const start = byteOffset + HEAD_BYTES + aligned(jsonBytes);
  const json = packed.toString('utf8', HEAD_BYTES, HEAD_BYTES + jsonBytes);
  if (start === byteOffset + length) return JSON.parse(json);
  return JSON.parse(json, (_, value: ArrayPlace | null) =>
    value?.$array ? new ARRAYS[value.$array](buffer as ArrayBuffer, start + value.at, value.length) : value,
  );
}

/** A hash of 96 bits, which is long enough that two runs never share one by chance. */
export function fingerprint(...parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest('hex').slice(0, 24);
}
