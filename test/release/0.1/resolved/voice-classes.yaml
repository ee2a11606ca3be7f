description: Which request class suits voice? The same calls on CRA, RBDC and
  VBDC. Try --set warmup=0s.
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
  protocol: dvb-rcs
  carriers: 8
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
  - name: cra
    count: 10
    mode: qpsk-3/4
    flows:
      - name: CRA
        class: CRA
        priority: 2
        buffer: 256 kB
        deadline: 400 ms
        minRate: 80 kbit/s
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
  - name: rbdc
    count: 10
    mode: qpsk-3/4
    flows:
      - name: RBDC
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        deadline: 400 ms
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
  - name: vbdc
    count: 10
    mode: qpsk-3/4
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        deadline: 400 ms
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
