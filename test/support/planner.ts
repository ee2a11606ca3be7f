import { dvb } from './helpers.ts';

/** A beam as a network planner would size it: each terminal has a call, web transfers and telemetry. */
export const planner = (count, top) =>
  dvb(
    [
      {
        name: 'vsat',
        count,
        channel: { snr: '10 dB' },
        flows: [
          { name: 'voip', class: 'CRA', deadline: '400 ms', traffic: { type: 'voice', codec: 'G.729' } },
          { name: 'web', class: 'VBDC', traffic: { type: 'tcp', size: '50 kB', variation: 1, pause: '20 s' } },
          {
            name: 'scada',
            class: 'VBDC',
            deadline: '2 s',
            traffic: { type: 'poisson', size: '100 B', interval: '5 s' },
          },
        ],
      },
    ],
    { warmup: '10 s', link: { modes: 'rcs2', carriers: 2, symbolRate: '1024 kBd' }, ...top },
  );
