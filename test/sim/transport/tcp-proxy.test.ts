import { describe, expect, it } from 'vitest';
import { simulate } from '../../../src/index.ts';
import { dvb, expectBetween, expectWithin, mesh, step, wimax } from '../../support/helpers.ts';

const proxied = (keys) => ({ type: 'tcp', proxy: true, ...keys });
const onVbdc = async (traffic, top = {}, flow = {}) =>
  (await simulate(dvb([{ flows: [{ class: 'VBDC', traffic, ...flow }] }], top))).flows[0];
const ONE_TRANSFER = { size: '50 kB', transfers: 1, start: '1 s' };

describe('a TCP proxy', () => {
  // 50 kB are 34 packets of 1,500 B and one of 400 B. With AAL5's trailer of 8 B they fill 34 x 32 + 9 = 1,097 cells of 48 B.
  // A superframe of 26.5 ms has 10 timeslots of 2 cells, so the bursts take 1,097 / 20 superframes. The request waits up to
  // a superframe, the first grant comes 20 superframes after it, and the last burst travels for 250 ms.
  const LEAST_MS = (20 + 1097 / 20) * 26.5 + 250;

  it('sends 50 kB on idle VBDC in one scheduling latency, its bursts and one trip', async () => {
    const { completionMs, tcp, packets } = await onVbdc(proxied(ONE_TRANSFER));
    expectBetween(completionMs.mean, LEAST_MS, LEAST_MS + 26.5);
    expect(tcp).toMatchObject({ segments: 35, retransmissions: 0, timeouts: 0, transfersCompleted: 1 });
    expect(packets.delivered).toBe(35);
    // Without it, the handshake alone takes four trips more.
    expect((await onVbdc({ type: 'tcp', ...ONE_TRANSFER })).completionMs.mean).toBeGreaterThan(LEAST_MS + 1000);
  });

  it('adds the way from the hub to the receiver', async () => {
    // The onward handshake and slow start are over while the link still sends, so only the last byte's trip counts.
    const { completionMs } = await onVbdc(proxied({ ...ONE_TRANSFER, extraDelay: '40 ms' }));
    expectBetween(completionMs.mean, LEAST_MS + 40, LEAST_MS + 40 + 26.5);
  });

  it('fills the link without overflowing its queue, whatever the receive window', async () => {
    const flow = await onVbdc(
      proxied({ receiveWindow: '8 kB' }),
      { warmup: '5 s', duration: '30 s' },
      { buffer: '40 kB' },
    );
    // 20 cells a superframe, and 1,460 B in each 32.
    expectWithin(flow.tcp.goodputBps, ((20 / 32) * 1460 * 8) / 0.0265, 0.01);
    expect(flow.packets.dropped).toBe(0);
    expect(flow.tcp.retransmissions).toBe(0);
    // It first fills the queue within that warm-up.
    expect((await onVbdc(proxied({}), { duration: '2 s' }, { buffer: '40 kB' })).packets.dropped).toBe(0);
  });

  it('is held to the rate of a slower onward connection', async () => {
    const traffic = proxied({ receiveWindow: '14600 B', extraDelay: '50 ms' });
    const { flows } = await simulate(
      wimax([{ mode: '64qam-3/4', flows: [{ class: 'BE', traffic }] }], { warmup: '5 s', duration: '25 s' }),
    );
    // A window each round trip of 100 ms. What the terminal has queued when it is stopped is a tenth of that over 20 s.
    expectWithin(flows[0].tcp.goodputBps, (14_600 * 8) / 0.1, 0.01);
    expectWithin(flows[0].throughputBps, (15_000 * 8) / 0.1, 0.1);
  });

  it.each([
    ['in the middle of a transfer', 2, 0],
    ['at its end, when no later packet tells of them', 2.8, 1],
  ])('repeats just the packets that a fade destroys %s', async (_, fromS, timeouts) => {
    const terminal = {
      channel: step('4.5 dB', fromS, '30 dB', fromS + 0.3),
      flows: [{ class: 'VBDC', traffic: proxied(ONE_TRANSFER) }],
    };
    const [{ tcp, dropsByCause }] = (await simulate(dvb([terminal]))).flows;
    expect(dropsByCause.fade).toBeGreaterThan(2);
    expect(tcp).toMatchObject({ retransmissions: dropsByCause.fade, timeouts, transfersCompleted: 1 });
    expect(tcp.goodputBps * 20).toBe(50_000 * 8);
  });

  const FADING = { snr: '14 dB', fading: { type: 'rayleigh', doppler: '5 Hz' } };
  const flows = [{ class: 'BE', buffer: '20 kB', traffic: proxied({ size: '30 kB', transfers: 10, loss: 0.02 }) }];
  it.each([
    ['a cell', wimax([{ channel: FADING, flows }], { duration: '40 s' })],
    ['a mesh', mesh([{ channel: FADING }, { parent: 't0', channel: FADING, flows }], { duration: '60 s' })],
  ])('delivers each byte once over %s that loses packets', async (_, scenario) => {
    const [{ tcp, packets, dropsByCause }] = (await simulate(scenario)).flows;
    expect(packets.dropped).toBeGreaterThan(5);
    expect(dropsByCause.bufferFull).toBe(0);
    expect(tcp.transfersCompleted).toBe(10);
    expect(tcp.goodputBps * Number.parseInt(scenario.duration, 10)).toBeCloseTo(10 * 30_000 * 8);
  });
});
