import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { rle } from '../../protocols/dvb-rcs/encapsulation.ts';
import { createMac } from '../../protocols/wimax/mac.ts';
import { simulate } from '../../src/index.ts';
import { cbr, dvb, expectWithin, mesh, record, runs, sum } from '../support/helpers.ts';

/** A queue of packets of these sizes. */
function outboxOf(sizes, { costBytes }) {
  const queue = [...sizes];
  return {
    headSentBytes: 0,
    get headBytes() {
      return queue[0];
    },
    get backlogBytes() {
      return sum(queue.map(costBytes)) - this.headSentBytes;
    },
    ready: () => queue.length > 0,
    sendFragment(bytes) {
      this.headSentBytes += bytes;
    },
    sendRest() {
      queue.shift();
      this.headSentBytes = 0;
    },
  };
}

function pack(encapsulation, sizes, rooms) {
  const outbox = outboxOf(sizes, encapsulation);
  return rooms.map((room) => encapsulation.pack(outbox, room, 0));
}

const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 120 }), fc.integer({ min: 1, max: 1500 })), {
  minLength: 1,
  maxLength: 12,
});

// A burst of 58 B takes 54 B of a first packet of 60 B. What is left over for the next burst, with the trailer, is then:
//   none      6, 14, 22, 30, 38, 46, 54
//   sequence  7, 16, 25, 34, 43, 52
//   crc       10, 22, 34, 46, 58, 2, 14, 26, 38, 50, 62, 6, 18, 30, 42, 54
// The last of each row leaves no room to begin a packet, so the cycle starts again. 58 and 62 B finish no packet.
describe.each([
  ['none', 0, 7 / 8],
  ['sequence', 1, 6 / 7],
  ['crc', 4, 14 / 17],
])('RLE with the trailer %s', (rleTrailer, trailerBytes, packetsPerBurst) => {
  const { encapsulation, cutBytes } = rle(rleTrailer);

  it(`adds ${trailerBytes} B to a packet that is cut, and nothing to a whole one`, () => {
    expect(pack(encapsulation, [56], [58, 58])).toEqual([58, 0]);
    // 54 B follow a header of 4, and 56 B one of 2. The last 10 B have a header of 2, and the trailer.
    expect(pack(encapsulation, [120], [58, 58, 58])).toEqual([58, 58, 12 + trailerBytes]);
  });

  it('takes from the backlog, in every slot, what the controller counts on', () => {
    fc.assert(
      fc.property(sizes, fc.integer({ min: cutBytes + 1, max: 200 }), (packets, roomBytes) => {
        const outbox = outboxOf(packets, encapsulation);
        while (outbox.ready()) {
          const dueBytes = Math.max(0, outbox.backlogBytes - (roomBytes - cutBytes));
          const usedBytes = encapsulation.pack(outbox, roomBytes, 0);
          // A packet whose backlog read zero would never be asked for.
          if (usedBytes > roomBytes || outbox.backlogBytes > dueBytes || outbox.ready() !== outbox.backlogBytes > 0)
            return false;
        }
        return true;
      }),
      runs(300),
    );
  });

  it('fills bursts of 58 B with 60 B packets as arithmetic says', async () => {
    const flows = [{ class: 'VBDC', traffic: { type: 'saturating', size: '60 B' } }];
    const link = { modes: 'rcs2', carriers: 4, symbolRate: '512 kBd', rleTrailer };
    const { classes } = await simulate(
      dvb([{ count: 20, mode: 'qpsk-1/2', flows }], { link, duration: '8 s', warmup: '3 s' }),
    );
    // 96 bursts a superframe: 1,522, 1,490 and 1,432 kbit/s.
    expectWithin(classes[0].throughputBps, (96 * packetsPerBurst * 60 * 8) / 0.0265, 0.002);
  });

  it.each([40, 55, 60, 1500])('lets a reservation keep up with packets of %i B', async (bytes) => {
    const flows = [{ class: 'CRA', traffic: cbr(bytes, bytes / 10) }];
    const { classes } = await simulate(dvb([{ flows }], { link: { modes: 'rcs2', rleTrailer } }));
    // A packet is spread over the time to the next, and waits up to two superframes more.
    expect(classes[0].queueDelayMs.max).toBeLessThan(bytes / 10 + 2 * 26.5);
  });
});

describe("a mesh's subheader", () => {
  it('is in every PDU', () => {
    const mac = createMac(false, 0, 2);
    // Two packets of 1,500 B do not fit in one PDU.
    expect(pack(mac, [1500, 1500], [5000])).toEqual([2 * (6 + 2 + 1500)]);
    expect(pack(mac, [100, 100], [5000])).toEqual([6 + 2 + 2 * (2 + 100)]);
    expect(pack(mac, [100], [50, 500])).toEqual([50, 6 + 2 + 1 + (100 - 41)]);
  });

  it.each([
    [undefined, 108],
    ['0 B', 106],
  ])('of %s makes a packet of 100 B take %i B on each hop', async (meshSubheader, bytes) => {
    const terminals = [{}, { parent: 't0', flows: [{ class: 'BE', traffic: cbr(100, 500) }] }];
    const { burst } = await record(mesh(terminals, { link: { meshSubheader }, duration: '3 s' }));
    const used = burst
      .filter(({ usedBytes }) => usedBytes > 0)
      .map(({ terminal, usedBytes }) => `${terminal} ${usedBytes}`);
    expect(new Set(used)).toEqual(new Set([`t0 ${bytes}`, `t1 ${bytes}`]));
  });

  it('is allowed for in what a grant is sure to carry', () => {
    const rooms = fc.array(fc.integer({ min: 1, max: 2000 }), { minLength: 1, maxLength: 20 });
    fc.assert(
      fc.property(sizes, rooms, fc.boolean(), (packets, grants, crc) => {
        const mac = createMac(crc, 0, 2);
        const outbox = outboxOf(packets, mac);
        for (const roomBytes of grants) {
          const waitingBytes = outbox.backlogBytes;
          const sureBytes = roomBytes - mac.grantOverheadBytes;
          expect(mac.pack(outbox, roomBytes, 0)).toBeLessThanOrEqual(roomBytes);
          expect(waitingBytes - outbox.backlogBytes).toBeGreaterThanOrEqual(
            sureBytes >= waitingBytes ? waitingBytes : sureBytes - mac.splitOverheadBytes,
          );
        }
      }),
      runs(300),
    );
  });
});
