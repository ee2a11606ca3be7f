description: Delays that change, for the link and for single terminals.
duration: 4 s
scheduler: { use: exp-pf, options: { window: 500 ms, lateShare: 0.05 } }
link:
  protocol: dvb-rcs
  carriers: 2
  encapsulation: rle
  rleTrailer: none
  propagation: { points: [{ time: 0 s, delay: 20 ms }, { time: 100 s, delay: 120 ms }], offset: 50 s }
terminals:
  - name: common
    flows: &flows [{ class: VBDC, deadline: 1 s, traffic: { type: cbr, size: 100 B, interval: 50 ms } }]
  - { name: fixed, propagation: 150 ms, flows: *flows }
  - { name: own, propagation: { points: [[0 s, 10 ms], [100 s, 110 ms]], offset: 20 s }, flows: *flows }
