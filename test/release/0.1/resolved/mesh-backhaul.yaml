description: Two relays and five stations, as in Morell's thesis, on a channel
  for each link. Try --set link.channels=shared.
duration: 30 s
warmup: 3 s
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
  controlOpportunities: 4
  priceRounds: 0
  guardSymbols: 2
  crc: false
  mapEntry: 6 B
  signallingLoss: 0
  coreRate: 20 Mbit/s
  relayBuffer: 1 MB
terminals:
  - name: north
    count: 1
    mode: 16qam-1/2
    flows: []
  - name: south
    count: 1
    mode: 16qam-1/2
    flows: []
  - name: town
    count: 3
    mode: qpsk-3/4
    parent: north
    flows:
      - name: voice
        class: UGS
        priority: 2
        buffer: 256 kB
        minRate: 80 kbit/s
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
      - name: video
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        pollInterval: 20 ms
        traffic:
          type: poisson
          size: 1200 B
          rate: 2 Mbit/s
          start: 0 s
      - name: data
        class: BE
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1500 B
          rate: 3 Mbit/s
          start: 0 s
  - name: farm
    count: 2
    mode: qpsk-1/2
    parent: south
    flows:
      - name: voice
        class: UGS
        priority: 2
        buffer: 256 kB
        minRate: 80 kbit/s
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
      - name: data
        class: BE
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1500 B
          rate: 4 Mbit/s
          start: 0 s
