description: A mesh whose nodes settle their prices by messages. Try --scheduler
  bisection, and then --set link.priceRounds=2 too.
duration: 60 s
warmup: 5 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: wimax-mesh
  bandwidth: 10 MHz
  cyclicPrefix: 1/4
  frame: 10 ms
  channels: per-link
  controlOpportunities: 8
  priceRounds: 1
  guardSymbols: 2
  crc: false
  mapEntry: 6 B
  signallingLoss: 0
  coreRate: 14 Mbit/s
  relayBuffer: 1 MB
terminals:
  - name: north
    count: 1
    mode: qpsk-3/4
    flows: []
  - name: south
    count: 1
    mode: qpsk-3/4
    flows: []
  - name: town
    count: 3
    mode: 16qam-1/2
    parent: north
    flows:
      - name: video
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        pollInterval: 20 ms
        traffic:
          type: poisson
          size: 1200 B
          rate: 800 kbit/s
          start: 0 s
      - name: data
        class: BE
        priority: 1
        buffer: 2 MB
        traffic:
          type: on-off
          size: 1500 B
          rate: 5 Mbit/s
          meanOn: 300 ms
          meanOff: 900 ms
          periods: exponential
          shape: 1.5
          start: 0 s
  - name: farm
    count: 2
    mode: 16qam-1/2
    parent: south
    flows:
      - name: video
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        pollInterval: 20 ms
        traffic:
          type: poisson
          size: 1200 B
          rate: 800 kbit/s
          start: 0 s
      - name: data
        class: BE
        priority: 1
        buffer: 2 MB
        traffic:
          type: on-off
          size: 1500 B
          rate: 5 Mbit/s
          meanOn: 300 ms
          meanOff: 900 ms
          periods: exponential
          shape: 1.5
          start: 0 s
