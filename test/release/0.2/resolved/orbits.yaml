description: Two orbits, rain at a site, error curves and a TCP proxy.
duration: 4 s
warmup: 0 s
seed: 1
replication: 0
load: 1
rainCells:
  - name: coast
    rainPercent: 6
    start: 2 dB
    site:
      latitude: 43 deg
      elevation: 35 deg
      frequency: 29 GHz
      rainRate: 32 mm/h
      rainHeight: 3 km
      altitude: 120 m
      tilt: 45 deg
scheduler:
  use: predictive
  options:
    alpha: Infinity
    iterationsPerFrame: 20
    minChance: 0.4
link:
  protocol: dvb-rcs
  carriers: 2
  symbolRate: 400 kBd
  modes: convolutional
  encapsulation: atm
  sectionOverhead: 16 B
  rleTrailer: sequence
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: 2.544 ms
  timeslotPeriod: 1 s
  orbit:
    altitude: 550 km
    minElevation: 30 deg
    handover: 40 ms
    offset: 100 s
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
  - name: leo
    count: 2
    channel:
      snr: 14 dB
      snrSpread: 1 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      errors: curve
      errorSlope: 0.4 dB
      errorRate: 0.001
      attenuation:
        rain: coast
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
          type: tcp
          algorithm: CUBIC
          size: 10 kB
          variation: 0
          pause: 200 ms
          mss: 1460 B
          receiveWindow: 1 MB
          initialWindow: 10
          delayedAck: 200 ms
          sack: true
          handshake: true
          proxy: true
          extraDelay: 0 s
          loss: 0
          start: 0 s
  - name: meo
    count: 1
    channel:
      snr: 14 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      errors: threshold
    orbit:
      altitude: 8062 km
      minElevation: 20 deg
      handover: 20 ms
      offset: 15 min
    flows:
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: tcp
          algorithm: CUBIC
          size: 10 kB
          variation: 0
          pause: 200 ms
          mss: 1460 B
          receiveWindow: 1 MB
          initialWindow: 4
          delayedAck: 200 ms
          sack: true
          handshake: true
          extraDelay: 0 s
          loss: 0
          start: 0 s
