description: Voice and video in a busy WiMAX cell, with stations near and far.
duration: 30 s
warmup: 2 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: wimax-pmp
  bandwidth: 10 MHz
  cyclicPrefix: 1/4
  frame: 10 ms
  uplinkShare: 0.5
  preambleSymbols: 1
  crc: false
  mapEntry: 6 B
  signallingLoss: 0
  maxPollShare: 0.2
  backlogPollInterval: 2 s
  aggregatePeriod: 1 s
  pollMe: true
  slipShare: 0.01
  contentionOpportunities: 4
  backoffStart: 3
  backoffEnd: 6
  t16: 100 ms
  requestRetries: 16
terminals:
  - name: office
    count: 10
    mode: 64qam-2/3
    distance: 0 m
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
        deadline: 100 ms
        pollInterval: 20 ms
        traffic:
          type: poisson
          size: 1200 B
          rate: 384 kbit/s
          start: 0 s
  - name: farm
    count: 5
    mode: qpsk-1/2
    distance: 0 m
    flows:
      - name: video
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        deadline: 100 ms
        pollInterval: 20 ms
        traffic:
          type: poisson
          size: 1200 B
          rate: 320 kbit/s
          start: 0 s
