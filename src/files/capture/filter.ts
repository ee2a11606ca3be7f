/** Turns the `filter` and `exclude` keys into tests of a packet. */

import type { ValuesOf } from '../../../sim/contracts/keys.ts';
import { unknownName } from '../../names.ts';
import { isIP } from '../../platform.ts';
import type { filterKeys } from '../keys.ts';
import type { Packet } from './packet.ts';

/** Undefined if too little of the packet was captured to tell. */
export type Test = (packet: Packet) => boolean | undefined;
type Fail = (cause: string) => never;

export const PROTOCOLS: Readonly<Record<string, number>> = {
  icmp: 1,
  igmp: 2,
  tcp: 6,
  udp: 17,
  gre: 47,
  esp: 50,
  icmpv6: 58,
  sctp: 132,
};
const CODE_POINTS: Readonly<Record<string, number>> = Object.fromEntries([
  ...Object.entries({ be: 0, df: 0, le: 1, ef: 46 }),
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((rank) => [`cs${rank}`, 8 * rank]),
  ...[1, 2, 3, 4].flatMap((rank) => [1, 2, 3].map((drop) => [`af${rank}${drop}`, 8 * rank + 2 * drop])),
]);

function addressBytes(text: string): number[] {
  if (isIP(text) === 4) return text.split('.').map(Number);
  const [head, tail = []] = text.split('::').map((half) =>
    half.split(':').flatMap((word) => {
      if (word.includes('.')) return addressBytes(word);
      return word === '' ? [] : [Number.parseInt(word, 16) >> 8, Number.parseInt(word, 16) & 0xff];
    }),
  );
  return [...head, ...new Array<number>(16 - head.length - tail.length).fill(0), ...tail];
}

/** Undefined if the text is no IP address. */
export function parseAddress(text: string): Buffer | undefined {
  return isIP(text) ? Buffer.from(addressBytes(text.replace(/%.*/, ''))) : undefined;
}

export function showAddress(address: Buffer): string {
  if (address.length === 4) return address.join('.');
  return new URL(`http://[${address.toString('hex').match(/..../g)?.join(':')}]`).hostname.slice(1, -1);
}

function parseNetwork(text: string, fail: Fail): (address: Buffer) => boolean {
  const [, address = '', prefix] = /^([^/%]*)(?:\/(\d+))?$/.exec(text) ?? [];
  if (!isIP(address)) fail(`"${text}" is not an IP address or a network such as 10.0.0.0/8`);
  const bytes = addressBytes(address);
  const bits = Number(prefix ?? 8 * bytes.length);
  if (bits > 8 * bytes.length) fail(`the prefix of ${text} is longer than its address`);
  const masks = bytes.map((_, index) => (0xff00 >> Math.max(0, Math.min(8, bits - 8 * index))) & 0xff);
  return (found) =>
    found.length === bytes.length && bytes.every((byte, index) => ((byte ^ found[index]) & masks[index]) === 0);
}

function numberParser(what: string, most: number, names: Readonly<Record<string, number>> = {}) {
  return (text: string, fail: Fail): ((found: number) => boolean) => {
    const named = Object.hasOwn(names, text.toLowerCase()) ? String(names[text.toLowerCase()]) : text;
    const [, from, to = from] = /^(\d+)(?:\s*(?:-|\.\.)\s*(\d+))?$/.exec(named) ?? [];
    if (from === undefined && Object.keys(names).length > 0) fail(unknownName(what, text, Object.keys(names)));
    const [least, greatest] = [Number(from), Number(to)];
    if (!(least <= greatest && greatest <= most))
      fail(`"${text}" is not a ${what} from 0 to ${most}, or a range of them`);
    return (found) => found >= least && found <= greatest;
  };
}

function parseDirection(text: string, fail: Fail): (found: string) => boolean {
  const direction = text.toLowerCase();
  if (direction !== 'in' && direction !== 'out') fail(`"${text}" is not a direction; say in or out`);
  return (found) => found === direction;
}

function testOf<Field>(
  parse: (text: string, fail: Fail) => (field: Field) => boolean,
  fieldsOf: (packet: Packet) => readonly (Field | undefined)[] | undefined,
): (values: string, fail: Fail) => Test {
  return (values, fail) => {
    const matchers = values.split(',').map((value) => parse(value.trim(), fail));
    return (packet) => {
      const fields = fieldsOf(packet) ?? [undefined];
      if (fields.some((field) => field !== undefined && matchers.some((matches) => matches(field)))) return true;
      return fields.includes(undefined) ? undefined : false;
    };
  };
}

const parsePort = numberParser('port', 65_535);

const TESTS: Record<keyof typeof filterKeys, (values: string, fail: Fail) => Test> = {
  address: testOf(parseNetwork, ({ source, destination }) => [source, destination]),
  source: testOf(parseNetwork, ({ source }) => [source]),
  destination: testOf(parseNetwork, ({ destination }) => [destination]),
  protocol: testOf(numberParser('protocol', 255, PROTOCOLS), ({ protocol }) => [protocol]),
  port: testOf(parsePort, ({ ports }) => ports),
  sourcePort: testOf(parsePort, ({ ports }) => ports?.slice(0, 1)),
  destinationPort: testOf(parsePort, ({ ports }) => ports?.slice(1)),
  dscp: testOf(numberParser('DSCP', 63, CODE_POINTS), ({ dscp }) => [dscp]),
  direction: testOf(parseDirection, ({ direction }) => [direction]),
  interface: testOf<string>(
    (text) => (found) => found === text,
    (packet) => packet.interface,
  ),
};

/** `name` is the key that holds it, for messages. */
export function parseFilter(name: string, values: ValuesOf<typeof filterKeys>, fail: Fail): Test {
  const tests = Object.entries(values).flatMap(([key, text]) =>
    text === undefined ? [] : TESTS[key as keyof typeof TESTS](text, (cause) => fail(`${name}.${key}: ${cause}`)),
  );
  if (tests.length === 0) fail(`${name} is empty; leave the key out instead`);
  return (packet) => {
    const answers = tests.map((test) => test(packet));
    return answers.includes(false) ? false : answers.includes(undefined) ? undefined : true;
  };
}
