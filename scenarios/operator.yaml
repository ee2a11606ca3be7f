description: An operator's beam, whose terminals each carry a call, web traffic and telemetry. How many fit?
duration: 90 s
warmup: 5 s
link: { protocol: dvb-rcs, modes: rcs2, carriers: 1, symbolRate: 256 kBd }
terminals:
  - name: vsat
    count: 4
    channel: { snr: 10 dB }
    flows:
      - { name: voip, class: CRA, deadline: 400 ms, traffic: { type: voice, codec: G.729 } }
      - { name: web, class: VBDC, traffic: { type: tcp, size: 10 kB, pause: 3 s } }
      - { name: scada, class: VBDC, deadline: 2 s, traffic: { type: poisson, size: 100 B, interval: 2 s } }
