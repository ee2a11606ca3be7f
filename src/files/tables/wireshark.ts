/** What is particular to the tables that Wireshark and tshark export. */

import { NOT_IP } from '../capture/link-layers.ts';
import type { Layout } from './layout.ts';

const IPV6_HEADER_BYTES = 40;
/** As the Protocol column names them. */
const BELOW_IP = /^(R?ARP|STP|R?PVST\+?|LLDP|CDP|DTP|VTP|LACP|LLC|LOOP|EAPOL|PPPoED|PPP LCP|MACC?|0x[\da-f]{4})$/i;

const indexIn = (header: readonly string[], name: RegExp): number => header.findIndex((cell) => name.test(cell));

/** The IP length, where a table has it beside the frame's. */
export function ipLengthColumn(header: readonly string[]): number | undefined {
  return [/^ip\.len$/i, /^ipv6\.plen$/i, /^frame\.len$/i].map((name) => indexIn(header, name)).find((at) => at >= 0);
}

export function isPacketList(header: readonly string[]): boolean {
  return [/^no\.?$/i, /^source$/i, /^protocol$/i].every((name) => indexIn(header, name) >= 0);
}

/** Whether the sizes are those of whole frames, with their link-layer headers. */
export function holdsFrameLengths({ header, value }: Layout): boolean {
  const name = header[value?.index ?? -1] ?? '';
  return /^frame\.(cap_)?len$/i.test(name) || (/^length$/i.test(name) && isPacketList(header));
}

/** Gives a row's size cell, or why it has none. Undefined for a table that needs no such help. */
export function sizeReader({
  header,
  value,
}: Layout): ((cells: readonly string[]) => string | { skipped: string }) | undefined {
  const [v4, v6] = [indexIn(header, /^ip\.len$/i), indexIn(header, /^ipv6\.plen$/i)];
  if (value && (value.index === v4 || value.index === v6)) {
    return (cells) => {
      // A tunnel or an ICMP error has a length for each IP header in it, and the outermost is the longest.
      const lengths = [v4, v6].flatMap((column) =>
        (cells[column] ? cells[column].split(',') : []).map(
          (length) => Number(length) + (column === v6 ? IPV6_HEADER_BYTES : 0),
        ),
      );
      if (lengths.length === 0) return { skipped: `with no ${header[value.index]}` };
      return lengths.some(Number.isNaN) ? cells[v4] || cells[v6] : String(Math.max(...lengths));
    };
  }
  const protocol = indexIn(header, /^(_ws\.col\.)?protocol$/i);
  if (protocol < 0 || !(isPacketList(header) || header.some((name) => name.startsWith('frame.')))) return undefined;
  return (cells) => (BELOW_IP.test(cells[protocol] ?? '') ? { skipped: NOT_IP } : (cells[value?.index ?? -1] ?? ''));
}
