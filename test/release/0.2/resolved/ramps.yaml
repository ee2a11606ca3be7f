description: Delays that change, for the link and for single terminals.
duration: 4 s
warmup: 0 s
seed: 1
replication: 0
load: 1
scheduler:
  use: exp-pf
  options:
    window: 500 ms
    lateShare: 0.05
link:
  protocol: dvb-rcs
  carriers: 2
  symbolRate: 400 kBd
  modes: convolutional
  encapsulation: rle
  sectionOverhead: 16 B
  rleTrailer: none
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: max-min
  timeslotPeriod: 1 s
  propagation:
    points:
      - time: 0 s
        delay: 20 ms
      - time: 100 s
        delay: 120 ms
    offset: 50 s
  preambleSymbols: 0
  guardTime: 0 s
  outerCode: 0 B
  requestPeriod: 26.5 ms
  rbdcPredictor: none
  rbdcWindow: 10
  rbdcTimeout: 79.5 ms
  rlsOrder: 8
  rlsForgetting: 0.995
  avbdcPeriod: 500 ms
  signallingLoss: 0
  tbtpEntry: 6 B
  freeCapacity: false
terminals:
  - name: common
    count: 1
    mode: qpsk-1/2
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        deadline: 1 s
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
  - name: fixed
    count: 1
    mode: qpsk-1/2
    propagation: 150 ms
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        deadline: 1 s
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
  - name: own
    count: 1
    mode: qpsk-1/2
    propagation:
      points:
        - time: 0 s
          delay: 10 ms
        - time: 100 s
          delay: 110 ms
      offset: 20 s
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        deadline: 1 s
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
