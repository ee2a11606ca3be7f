duration: 2 s
warmup: 400 ms
link: { protocol: ../plugins/tdma.ts }
terminals:
  - name: node
    count: 4
    flows: [{ class: demand, traffic: { type: cbr, size: 200 B, interval: 40 ms } }]
