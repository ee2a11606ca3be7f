description: 20,000 meters, half on random access and half on VBDC, with two carriers each. Which wins? Try --set load=2.
duration: 22 s
warmup: 2 s
link:
  protocol: dvb-rcs
  carriers: 4
  randomAccess: { carriers: 2, blockSlots: 100, replicas: 3 }
terminals:
  - name: contending
    count: 10000
    flows: [{ name: reading, class: RA, traffic: { type: poisson, size: 40 B, interval: 30 s } }]
  - name: asking
    count: 10000
    flows: [{ name: reading, class: VBDC, traffic: { type: poisson, size: 40 B, interval: 30 s } }]
