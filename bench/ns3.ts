/** The same UGS cells here and in ns-3, whose wimax module Debian has in libns3-dev. */

import { join } from 'node:path';
import { type Scenario, simulate } from 'damasim';
import { ugsCell } from './cases.ts';
import { measure, quickest, report, scratch, timeProcess } from './measure.ts';

const LIBRARIES = ['wimax', 'internet', 'network', 'core'].map((name) => `-lns3-${name}`);
const SHARED_FLAGS = ['--mod=qam64-34', '--class=UGS', '--stopRanging=1', '--size=160'];

/** Each runs here for over five million packets. Both simulators reserve the same whole packets in each frame. */
const CASES = [
  { stations: 50, intervalMs: 10.2, packetsAFrame: 1, seconds: 1100, flags: [], target: 700 },
  { stations: 10, intervalMs: 2.1, packetsAFrame: 8, seconds: 1100, flags: ['--reserved=1380000'] },
];

export async function againstNs3(): Promise<void> {
  const driver = join(scratch, 'ns3-uplink');
  try {
    timeProcess('g++', ['-O2', '-std=c++17', 'bench/ns3-uplink.cc', '-o', driver, ...LIBRARIES]);
  } catch {
    report(
      'ns-3',
      "skipped, since its driver does not build; it needs g++ and Debian's libns3-dev, libgsl-dev and libsqlite3-dev",
    );
    return;
  }
  for (const { stations, intervalMs, packetsAFrame, seconds, flags, target } of CASES) {
    const args = [...SHARED_FLAGS, `--ss=${stations}`, `--interval=${intervalMs / 1000}`, ...flags];
    const cell = (durationS: number): Scenario =>
      ugsCell(stations, `${intervalMs} ms`, `${packetsAFrame * 150_400} bit/s`, durationS);
    const peer = JSON.parse(quickest(2, () => timeProcess(driver, args))[0].stdout);
    const [own] = quickest(3, () => measure(cell(seconds)));
    const { classes } = await simulate(cell(peer.seconds));
    // Ours is of the whole process; ns-3's leaves out its start and its stations' entry to the network.
    const ratio = own.packets / own.seconds / peer.pkts_per_wall_s;
    const found =
      `${Math.round(own.packets / own.seconds)} packets/s against ${peer.pkts_per_wall_s}, ${Math.round(ratio)} times; ` +
      `mean delay ${classes[0].delayMs.mean?.toFixed(2)} ms against ${peer.delay_mean_ms.toFixed(2)} ms`;
    report(`${stations} UGS stations against ns-3`, found, target?.toString(), ratio >= (target ?? 0));
  }
}
