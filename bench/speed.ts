/** Packets a wall second, and the ratio to a bare loop measured in the same run. */

import { type Scenario, simulate } from 'damasim';

/** The floor: draw an arrival, queue it, grant it, record its delay, and nothing else. */
function bareLoop(packets: number): number {
  const queue = new Float64Array(1024);
  let nowNs = 0;
  let delayNs = 0;
  for (let packet = 0; packet < packets; packet++) {
    nowNs -= 1e6 * Math.log(1 - Math.random());
    queue[packet & 1023] = nowNs;
    delayNs += Math.log(1 + nowNs - queue[(packet - 16) & 1023]);
  }
  return delayNs > 0 ? packets : 0;
}

const traffic = (type: string, size: string, rate: string): { type: string } => Object.assign({ type }, { size, rate });

const cases: Record<string, Scenario> = {
  '50 UGS stations': {
    duration: '1000 s',
    link: { protocol: 'wimax-pmp' },
    terminals: [
      {
        name: 's',
        count: 50,
        mode: '64qam-3/4',
        flows: [{ class: 'UGS', traffic: traffic('cbr', '188 B', '147 kbit/s') }],
      },
    ],
  },
  'congested WiMAX cell, 200 stations': {
    duration: '400 s',
    link: { protocol: 'wimax-pmp' },
    terminals: [
      {
        name: 's',
        count: 200,
        mode: '64qam-3/4',
        flows: [{ class: 'rtPS', traffic: traffic('poisson', '200 B', '80 kbit/s') }],
      },
    ],
  },
  'congested DVB-RCS beam, 200 terminals': {
    duration: '400 s',
    link: { protocol: 'dvb-rcs', carriers: 30 },
    terminals: [
      {
        name: 't',
        count: 200,
        mode: 'qpsk-7/8',
        flows: [{ class: 'VBDC', traffic: traffic('poisson', '200 B', '80 kbit/s') }],
      },
    ],
  },
};

async function packetsPerSecond(run: () => number | Promise<number>): Promise<number> {
  const startMs = performance.now();
  return (await run()) / ((performance.now() - startMs) / 1000);
}

const floor = await packetsPerSecond(() => bareLoop(50e6));
console.log(`bare loop: ${(floor / 1e6).toFixed(1)} M packets/s`);
for (const [name, scenario] of Object.entries(cases)) {
  const speed = await packetsPerSecond(async () => (await simulate(scenario)).classes[0].packets.delivered);
  console.log(
    `${name}: ${(speed / 1e6).toFixed(2)} M delivered packets/s, ${(floor / speed).toFixed(1)} times the bare loop`,
  );
}
