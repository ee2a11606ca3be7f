description: Voice, video and web on a busy satellite beam, with some terminals in rain.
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
  carriers: 12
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
  - name: village
    count: 16
    mode: qpsk-5/6
    flows:
      - name: voice
        class: CRA
        priority: 2
        buffer: 256 kB
        minRate: 80 kbit/s
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
      - name: web
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 96 kbit/s
          start: 0 s
  - name: rainy
    count: 4
    mode: qpsk-1/2
    flows:
      - name: camera
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        traffic:
          type: cbr
          size: 500 B
          rate: 128 kbit/s
          start: 0 s
      - name: web
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 96 kbit/s
          start: 0 s
