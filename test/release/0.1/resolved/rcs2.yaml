description: What does free capacity do for web delay on a DVB-RCS2 link? Try
  --set link.freeCapacity=false.
duration: 30 s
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
  carriers: 1
  symbolRate: 400 kBd
  modes: rcs2
  encapsulation: rle
  sectionOverhead: 16 B
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: max-min
  timeslotPeriod: 1 s
  carrierGroups:
    - name: narrow
      carriers: 6
      symbolRate: 512 kBd
    - name: wide
      carriers: 2
      symbolRate: 2048 kBd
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
  freeCapacity: true
terminals:
  - name: home
    count: 30
    channel:
      snr: 9 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
    carrierGroup: narrow
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 600 B
          rate: 64 kbit/s
          start: 0 s
  - name: office
    count: 6
    channel:
      snr: 13.5 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
    carrierGroup: wide
    flows:
      - name: RBDC
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        traffic:
          type: cbr
          size: 1200 B
          rate: 512 kbit/s
          start: 0 s
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 600 B
          rate: 512 kbit/s
          start: 0 s
