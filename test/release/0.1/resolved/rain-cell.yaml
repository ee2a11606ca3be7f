description: How does a town fare in half an hour of heavy rain, drawn from
  ITU-R P.1853? Try other seeds.
duration: 30 min
warmup: 0 s
seed: 1
replication: 0
load: 1
rainCells:
  - name: town
    rainPercent: 5
    exceeded:
      - percent: 1
        attenuation: 1.5 dB
      - percent: 0.1
        attenuation: 6 dB
      - percent: 0.01
        attenuation: 17 dB
    start: 6 dB
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: dvb-rcs
  carriers: 3
  symbolRate: 400 kBd
  modes: turbo
  encapsulation: atm
  sectionOverhead: 16 B
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: max-min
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
  - name: town
    count: 6
    channel:
      snr: 11 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      attenuation:
        rain: town
        holds: attenuation
        offset: 0 s
        stagger: 0 s
        loop: false
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 64 kbit/s
          start: 0 s
