description: When a satellite beam is offered twice what it carries, does every terminal still get a good rate?
duration: 15 s
warmup: 3 s
link: { protocol: dvb-rcs, carriers: 4 }
terminals:
  - name: heavy
    count: 4
    mode: qpsk-7/8
    flows: [{ class: VBDC, traffic: { type: poisson, size: 1000 B, rate: 500 kbit/s } }]
  - name: light
    count: 8
    mode: qpsk-3/4
    flows: [{ class: VBDC, traffic: { type: poisson, size: 500 B, rate: 64 kbit/s } }]
  - name: edge
    count: 4
    mode: qpsk-1/2
    flows: [{ class: VBDC, traffic: { type: poisson, size: 1000 B, rate: 250 kbit/s } }]
