duration: 6 s
warmup: 1 s
link: { protocol: ../plugins/tdma.ts }
terminals:
  - name: node
    count: 4
    flows:
      - { class: fixed, traffic: { type: cbr, size: 200 B, rate: 80 kbit/s } }
      - { class: demand, traffic: { type: poisson, size: 700 B, rate: 2000 kbit/s } }
