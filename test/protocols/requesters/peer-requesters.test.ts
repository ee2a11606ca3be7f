/** The requesters of SNS3 and OpenSAND, against values worked out from their formulas. */

import { describe, expect, it } from 'vitest';
import { opensand } from '../../../protocols/requesters/opensand.ts';
import { sns3 } from '../../../protocols/requesters/sns3.ts';
import { cbr, dvb, expectWithin, record } from '../../support/helpers.ts';

const KBIT = 125;
const SNS3 = {
  interval: 100e6,
  margin: 1.1,
  gain: 1,
  roundTrip: 560e6,
  rateLimit: 9_216_000,
  resync: 600e6,
  backlogLimit: 384_000,
};

/** Its answers to these queues, one a period. Each is the bytes that have arrived, are queued, and are on request. */
function answers({ create }, context, queues) {
  const requester = create(SNS3, { periodMs: 100, latencyMs: 500, ...context });
  const sinceMs = context.periodMs ?? 100;
  return queues.map(([arrivedBytes, bytes, requestedBytes], index) =>
    requester.request({ arrivedBytes, bytes, requestedBytes, sinceMs, timeMs: (index + 1) * sinceMs }),
  );
}

describe('sns3', () => {
  const rates = (queues, periodMs) => answers(sns3, { kind: 'rate', periodMs: periodMs ?? 100 }, queues);
  const volumes = (queues) => answers(sns3, { kind: 'volume' }, queues);

  it('asks for 1.1 times the arrival rate, and drains the uncovered queue in one interval', () => {
    // At 100 kbit/s: 110 + (50 - 11) / 0.1 = 500. Then that request covers 50 kbit, and 60 - 11 - 50 is negative.
    const later = [10 * KBIT, 60 * KBIT];
    expect(rates([[10 * KBIT, 50 * KBIT], later])).toEqual([500_000, 110_000]);
  });

  it('counts on a request for 560 ms, and asks for at most 9,216 kbit/s', () => {
    expect(rates(Array(7).fill([0, 50 * KBIT]))).toEqual([500_000, 0, 0, 0, 0, 0, 500_000]);
    expect(rates([[0, 1e6]])).toEqual([9_216_000]);
  });

  it('lets a rate stand between its evaluations, on a link with more chances to ask', () => {
    const quarter = [2.5 * KBIT, 50 * KBIT];
    expect(rates(Array(8).fill(quarter), 25)).toEqual([0, 0, 0, 500_000, 500_000, 500_000, 500_000, 110_000]);
  });

  it('asks for a volume by its arrivals and its pending counter', () => {
    expect(volumes([[0, 5000, 0]])).toEqual([0]);
    expect(volumes([[1000, 5000, 0]])).toEqual([5500]);
    expect(volumes([[1000, 5000, 200]])).toEqual([1100]);
    expect(volumes([[1e6, 1e6, 4000]])).toEqual([380_000]);
    // After six silent intervals, the total becomes 1.1 times the queue.
    expect(volumes(Array(7).fill([0, 5000, 200]))).toEqual([0, 0, 0, 0, 0, 5300, 0]);
  });
});

describe('opensand', () => {
  it('asks for the arrival rate, and drains the uncovered queue in one latency', () => {
    // 100 + 50 / 0.5 = 200. Then 100 + (60 - 20) / 0.5 = 180. Then 20 + 18 kbit cover the whole queue.
    const queues = [50, 60, 30].map((queued) => [10 * KBIT, queued * KBIT]);
    expect(answers(opensand, {}, queues)).toEqual([200_000, 180_000, 100_000]);
  });

  it('counts on no earlier request in its own example, whose period is longer than the latency', () => {
    // 23 frames of 26.5 ms: 100 kbit/s + 60.95 kbit / 609.5 ms.
    const queues = Array(2).fill([100 * KBIT, 60.95 * KBIT]);
    expect(answers(opensand, { periodMs: 1000, latencyMs: 609.5 }, queues)).toEqual([200_000, 200_000]);
  });
});

it.each([
  ['sns3', 106_000],
  ['opensand', 96_000],
])('%s settles at its rate on a steady source', async (requester, bps) => {
  // Five packets of five cells in each 100 ms are 96 kbit/s. 1.1 times that is rounded up to 106.
  const flows = [{ class: 'RBDC', requester, traffic: cbr(232, 20) }];
  const link = { superframe: '100 ms', carriers: 2 };
  const { request } = await record(dvb([{ flows }], { link, duration: '10 s' }));
  expectWithin(request.at(-1).amount, bps, 0);
});
