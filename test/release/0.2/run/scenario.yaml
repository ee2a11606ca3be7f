# Written by damasim, with every default filled in. The next run into this folder replaces it.
description: A call and a stream of readings on each terminal.
duration: 6 s
warmup: 2 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: dvb-rcs
  carriers: 1
  symbolRate: 400 kBd
  modes: convolutional
  encapsulation: atm
  sectionOverhead: 16 B
  rleTrailer: sequence
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: 2.544 ms
  timeslotPeriod: 1 s
  propagation: 250 ms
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
  - name: vsat
    count: 2
    mode: qpsk-1/2
    flows:
      - name: call
        class: CRA
        priority: 2
        buffer: 256 kB
        minRate: 64 kbit/s
        traffic:
          type: cbr
          size: 200 B
          rate: 64 kbit/s
          start: 0 s
      - name: data
        class: VBDC
        priority: 1
        buffer: 256 kB
        deadline: 2 s
        traffic:
          type: poisson
          size: 500 B
          rate: 48 kbit/s
          start: 0 s
          stop: 4.5 s
