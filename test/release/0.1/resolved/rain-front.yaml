description: What does a rain front cost as it crosses a beam? Try --set
  terminals.village.channel.margin=0dB.
duration: 180 s
warmup: 5 s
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
  - name: village
    count: 24
    channel:
      snr: 10 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      attenuation:
        points:
          - time: 10 s
            attenuation: 0 dB
          - time: 30 s
            attenuation: 6 dB
          - time: 60 s
            attenuation: 6 dB
          - time: 80 s
            attenuation: 0 dB
        holds: attenuation
        offset: 0 s
        stagger: 3 s
        loop: false
    flows:
      - name: voice
        class: CRA
        priority: 2
        buffer: 256 kB
        minRate: 32 kbit/s
        traffic:
          type: cbr
          size: 80 B
          interval: 20 ms
          start: 0 s
      - name: web
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 128 kbit/s
          start: 0 s
