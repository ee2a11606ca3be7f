description: Calls, whole packets, ARQ and requesters in every class of a WiMAX cell.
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
    distance: 0 m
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
        arq:
          blockSize: 32 B
          window: 256
          feedbackDelay: 10 ms
          lifetime: 200 ms
          retries: 3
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
        arq:
          blockSize: 32 B
          window: 256
          feedbackDelay: 10 ms
          lifetime: 200 ms
          retries: 3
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
        arq:
          blockSize: 32 B
          window: 256
          feedbackDelay: 10 ms
          lifetime: 200 ms
          retries: 3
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
        arq:
          blockSize: 32 B
          window: 256
          feedbackDelay: 10 ms
          lifetime: 200 ms
          retries: 3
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
        arq:
          blockSize: 32 B
          window: 256
          feedbackDelay: 10 ms
          lifetime: 200 ms
          retries: 3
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
    distance: 0 m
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
        arq:
          blockSize: 64 B
          window: 1024
          lifetime: 500 ms
        requester:
          use: backlog
          options: {}
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
