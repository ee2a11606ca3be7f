description: A mesh whose nodes settle their prices by messages. Try --scheduler bisection, and then --set link.priceRounds=2 too.
duration: 60 s
warmup: 5 s
scheduler: coupled
link:
  protocol: wimax-mesh
  channels: per-link
  controlOpportunities: 8
  priceRounds: 1
  coreRate: 14 Mbit/s
terminals:
  - { name: north, mode: qpsk-3/4 }
  - { name: south, mode: qpsk-3/4 }
  - name: town
    count: 3
    parent: north
    mode: 16qam-1/2
    flows: &flows
      - { name: video, class: rtPS, traffic: { type: poisson, size: 1200 B, rate: 800 kbit/s } }
      - name: data
        class: BE
        buffer: 2 MB
        traffic: { type: on-off, size: 1500 B, rate: 5 Mbit/s, meanOn: 300 ms, meanOff: 900 ms }
  - { name: farm, count: 2, parent: south, mode: 16qam-1/2, flows: *flows }
