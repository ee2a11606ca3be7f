description: Meters whose requests jam a cell that their data would not fill.
  Try --set link.contentionOpportunities=16.
duration: 60 s
warmup: 10 s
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
  - name: meter
    count: 400
    mode: qpsk-3/4
    distance: 0 m
    flows:
      - name: BE
        class: BE
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 100 B
          interval: 1 s
          start: 0 s
