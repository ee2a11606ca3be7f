# Written by damasim, with every default filled in. The next run into this folder replaces it.
duration: 8 s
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
  carriers: 2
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
    count: 2
    channel:
      snr: 9 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      attenuation:
        points:
          - time: 3 s
            attenuation: 0 dB
          - time: 4 s
            attenuation: 4 dB
        holds: attenuation
        offset: 0 s
        stagger: 0 s
        loop: false
    flows:
      - name: CRA
        class: CRA
        priority: 2
        buffer: 256 kB
        minRate: 24 kbit/s
        traffic:
          type: voice
          codec: G.729
          interval: 20 ms
          silences: true
          meanOn: 1.004 s
          meanOff: 1.587 s
          extraDelay: 0 s
          start: 0 s
      - name: RBDC
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        traffic:
          type: poisson
          size: 500 B
          rate: 64 kbit/s
          start: 0 s
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: tcp
          algorithm: CUBIC
          size: 10 kB
          variation: 0
          pause: 1 s
          mss: 1460 B
          receiveWindow: 1 MB
          initialWindow: 10
          delayedAck: 200 ms
          sack: true
          handshake: true
          extraDelay: 0 s
          loss: 0
          start: 0 s
