duration: 10 s
warmup: 2 s
link: { protocol: ../plugins/polled-tree.ts }
terminals:
  - { name: hill, flows: [{ class: fixed, traffic: { type: cbr, size: 200 B, rate: 80 kbit/s } }] }
  - name: farm
    count: 3
    parent: hill
    maxRate: 500 kbit/s
    flows:
      - { name: readings, class: demand, traffic: { type: ../plugins/meter-readings.ts, options: { periodMs: 50 } } }
      - { name: video, class: demand, traffic: { type: cbr, size: 700 B, rate: 200 kbit/s } }
