description: Calls, whole packets and requesters in every class of a WiMAX mesh.
duration: 2 s
warmup: 0 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
link:
  protocol: wimax-mesh
  bandwidth: 10 MHz
  cyclicPrefix: 1/4
  frame: 10 ms
  channels: shared
  controlOpportunities: 4
  priceRounds: 0
  guardSymbols: 2
  crc: false
  mapEntry: 6 B
  signallingLoss: 0
  meshSubheader: 0 B
  relayBuffer: 1 MB
terminals:
  - name: caller
    count: 1
    channel:
      snr: 20 dB
      snrSpread: 1 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      errors: curve
      errorSlope: 0.4 dB
      errorRate: 0.001
      attenuation:
        file: ../data/rain.csv
        holds: attenuation
        dateOrder: month-first
        offset: 0 s
        stagger: 0 s
        loop: false
    parent: station
    flows:
      - name: UGS
        class: UGS
        priority: 2
        buffer: 256 kB
        deadline: 1 s
        dropLate: true
        minRate: 16 kbit/s
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        fragmentation: false
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: ertPS
        class: ertPS
        priority: 2
        buffer: 256 kB
        deadline: 1 s
        dropLate: true
        minRate: 16 kbit/s
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        pollInterval: 20 ms
        fragmentation: false
        requester:
          use: sns3
          options:
            interval: 20 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 40 ms
            rateLimit: 512 kbit/s
            resync: 100 ms
            backlogLimit: 64 kB
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: rtPS
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        deadline: 1 s
        dropLate: true
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        pollInterval: 20 ms
        fragmentation: false
        requester:
          use: sns3
          options:
            interval: 20 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 40 ms
            rateLimit: 512 kbit/s
            resync: 100 ms
            backlogLimit: 64 kB
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: nrtPS
        class: nrtPS
        priority: 1.5
        buffer: 256 kB
        deadline: 1 s
        dropLate: true
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        pollInterval: 1 s
        fragmentation: false
        requester:
          use: sns3
          options:
            interval: 20 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 40 ms
            rateLimit: 512 kbit/s
            resync: 100 ms
            backlogLimit: 64 kB
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: BE
        class: BE
        priority: 1
        buffer: 256 kB
        deadline: 1 s
        dropLate: true
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        fragmentation: false
        requester:
          use: sns3
          options:
            interval: 20 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 40 ms
            rateLimit: 512 kbit/s
            resync: 100 ms
            backlogLimit: 64 kB
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
  - name: station
    count: 1
    channel:
      snr: 20 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      attenuation:
        file: ../data/rain-by-day.csv
        holds: attenuation
        timeUnit: d
        offset: 0 s
        stagger: 0 s
        loop: false
    flows:
      - name: sized
        class: ertPS
        priority: 2
        buffer: 256 kB
        minRate: 16 kbit/s
        pollInterval: 20 ms
        fragmentation: true
        requester:
          use: grant-size
          options: {}
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: opensand
        class: ertPS
        priority: 2
        buffer: 256 kB
        minRate: 16 kbit/s
        pollInterval: 20 ms
        fragmentation: true
        requester:
          use: opensand
          options: {}
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: backlog
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        pollInterval: 20 ms
        fragmentation: true
        requester:
          use: backlog
          options: {}
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
