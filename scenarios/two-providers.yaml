description: Does a small provider keep its rate beside a large one? Try --set segments.small.minRate=0.
duration: 40 s
warmup: 10 s
segments:
  - { name: small, minRate: 1.5 Mbit/s }
  - { name: large, maxRate: 3 Mbit/s }
link:
  protocol: dvb-rcs
  carriers: 10
terminals:
  - name: office
    count: 5
    segment: small
    mode: qpsk-3/4
    flows: [{ class: VBDC, traffic: { type: poisson, size: 1000 B, rate: 280 kbit/s } }]
  - name: home
    count: 30
    segment: large
    mode: qpsk-3/4
    flows: [{ class: VBDC, buffer: 32 kB, traffic: { type: poisson, size: 1000 B, rate: 150 kbit/s } }]
