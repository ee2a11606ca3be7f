description: All five WiMAX classes in one busy cell. Try --set link.t16=30ms,
  or --set terminals.homes.flows.talk.class=UGS.
duration: 60 s
warmup: 5 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: wimax-pmp
  bandwidth: 10 MHz
  cyclicPrefix: 1/4
  frame: 10 ms
  uplinkShare: 0.5
  preambleSymbols: 1
  crc: false
  mapEntry: 6 B
  signallingLoss: 0
  maxPollShare: 0.2
  backlogPollInterval: 2 s
  aggregatePeriod: 1 s
  pollMe: true
  slipShare: 0.01
  contentionOpportunities: 4
  backoffStart: 3
  backoffEnd: 6
  t16: 100 ms
  requestRetries: 16
terminals:
  - name: office
    count: 4
    mode: 64qam-2/3
    distance: 2 km
    flows:
      - name: trunk
        class: UGS
        priority: 2
        buffer: 256 kB
        minRate: 80 kbit/s
        traffic:
          type: cbr
          size: 200 B
          interval: 20 ms
          start: 0 s
      - name: video
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        deadline: 100 ms
        pollInterval: 20 ms
        traffic:
          type: poisson
          size: 1200 B
          rate: 500 kbit/s
          start: 0 s
      - name: backup
        class: nrtPS
        priority: 1.5
        buffer: 256 kB
        minRate: 100 kbit/s
        pollInterval: 1 s
        traffic:
          type: poisson
          size: 1500 B
          rate: 700 kbit/s
          start: 0 s
  - name: homes
    count: 12
    channel:
      snr: 21 dB
      margin: 1.5 dB
      hysteresis: 0.5 dB
      fading:
        type: rician
        doppler: 0.4 Hz
        kFactor: 12 dB
    distance: 8 km
    flows:
      - name: talk
        class: ertPS
        priority: 2
        buffer: 256 kB
        deadline: 60 ms
        pollInterval: 20 ms
        minRate: 80 kbit/s
        traffic:
          type: on-off
          size: 200 B
          interval: 20 ms
          meanOn: 1 s
          meanOff: 1.5 s
          periods: exponential
          shape: 1.5
          start: 0 s
      - name: web
        class: BE
        priority: 1
        buffer: 256 kB
        traffic:
          type: poisson
          size: 1000 B
          rate: 110 kbit/s
          start: 0 s
