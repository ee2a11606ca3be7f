description: Web transfers over TCP on CRA, RBDC and VBDC. Try --set link.freeCapacity=true.
duration: 10 min
warmup: 30 s
seed: 1
replication: 0
load: 1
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
  - name: reserved
    count: 6
    mode: qpsk-3/4
    flows:
      - name: CRA
        class: CRA
        priority: 2
        buffer: 256 kB
        minRate: 256 kbit/s
        traffic:
          type: tcp
          algorithm: CUBIC
          size: 50 kB
          variation: 1
          pause: 5 s
          mss: 1460 B
          receiveWindow: 1 MB
          initialWindow: 10
          delayedAck: 200 ms
          sack: true
          handshake: true
          extraDelay: 0 s
          loss: 0
          start: 0 s
  - name: by-rate
    count: 6
    mode: qpsk-3/4
    flows:
      - name: RBDC
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        traffic:
          type: tcp
          algorithm: CUBIC
          size: 50 kB
          variation: 1
          pause: 5 s
          mss: 1460 B
          receiveWindow: 1 MB
          initialWindow: 10
          delayedAck: 200 ms
          sack: true
          handshake: true
          extraDelay: 0 s
          loss: 0
          start: 0 s
  - name: by-volume
    count: 6
    mode: qpsk-3/4
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: tcp
          algorithm: CUBIC
          size: 50 kB
          variation: 1
          pause: 5 s
          mss: 1460 B
          receiveWindow: 1 MB
          initialWindow: 10
          delayedAck: 200 ms
          sack: true
          handshake: true
          extraDelay: 0 s
          loss: 0
          start: 0 s
