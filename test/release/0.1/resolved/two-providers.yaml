description: Does a small provider keep its rate beside a large one? Try --set
  segments.small.minRate=0.
duration: 40 s
warmup: 10 s
seed: 1
replication: 0
load: 1
segments:
  - name: small
    minRate: 1.5 Mbit/s
    priority: 1
  - name: large
    maxRate: 3 Mbit/s
    priority: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: dvb-rcs
  carriers: 10
  symbolRate: 400 kBd
  modes: convolutional
  encapsulation: atm
  sectionOverhead: 16 B
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: 2.544 ms
  timeslotPeriod: 1 s
  propagation: 250 ms
  preambleSymbols: 0
  guardTime: 0 s
  outerCode: 0 B
  requestPeriod: 26.5 ms
  rbdcWindow: 1
  rbdcTimeout: 53 ms
  rbdcPredictor: none
  rlsOrder: 8
  rlsForgetting: 0.995
  avbdcPeriod: 500 ms
  signallingLoss: 0
  freeCapacity: false
terminals:
  - name: office
    count: 5
    mode: qpsk-3/4
    segment: small
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 280 kbit/s
          start: 0 s
  - name: home
    count: 30
    mode: qpsk-3/4
    segment: large
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 32 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 150 kbit/s
          start: 0 s
