description: A call and a stream of readings on each terminal.
duration: 6 s
warmup: 2 s
link: { protocol: dvb-rcs, carriers: 1 }
terminals:
  - name: vsat
    count: 2
    flows:
      - { name: call, class: CRA, traffic: { type: cbr, size: 200 B, rate: 64 kbit/s } }
      - { name: data, class: VBDC, deadline: 2 s, traffic: { type: poisson, size: 500 B, rate: 48 kbit/s, stop: 4.5 s } }
