description: What is the best timeslot worth? Morell's 111 carriers, saturated.
  Try --set link.timeslot=1.06ms.
duration: 10 s
warmup: 4 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: dvb-rcs
  carriers: 111
  symbolRate: 400 kBd
  modes: convolutional
  encapsulation: atm
  sectionOverhead: 16 B
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: optimal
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
  - name: area1
    count: 10
    mode: qpsk-1/2
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 100 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 450 kbit/s
          start: 0 s
  - name: area2
    count: 20
    mode: qpsk-2/3
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 100 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 450 kbit/s
          start: 0 s
  - name: area3
    count: 20
    mode: qpsk-3/4
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 100 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 450 kbit/s
          start: 0 s
  - name: area4
    count: 60
    mode: qpsk-5/6
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 100 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 450 kbit/s
          start: 0 s
  - name: area5
    count: 90
    mode: qpsk-7/8
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 100 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 450 kbit/s
          start: 0 s
