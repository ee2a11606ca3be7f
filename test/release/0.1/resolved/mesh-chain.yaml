description: Four stations in a line on one channel, where a byte costs time on
  every hop. Try --set link.channels=per-link.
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
  channels: shared
  controlOpportunities: 4
  priceRounds: 0
  guardSymbols: 2
  crc: false
  mapEntry: 6 B
  signallingLoss: 0
  relayBuffer: 1 MB
terminals:
  - name: first
    count: 1
    mode: 16qam-1/2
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
          size: 1200 B
          rate: 800 kbit/s
          start: 0 s
  - name: second
    count: 1
    mode: 16qam-1/2
    parent: first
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
          size: 1200 B
          rate: 800 kbit/s
          start: 0 s
  - name: third
    count: 1
    mode: 16qam-1/2
    parent: second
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
          size: 1200 B
          rate: 800 kbit/s
          start: 0 s
  - name: fourth
    count: 1
    mode: 16qam-1/2
    parent: third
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
          size: 1200 B
          rate: 800 kbit/s
          start: 0 s
