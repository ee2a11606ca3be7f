description: Calls, requesters and random access on one RCS2 beam.
duration: 4 s
warmup: 0 s
seed: 1
replication: 0
load: 1
oracle: true
scheduler:
  use: m-lwdf
  options:
    window: 500 ms
    lateShare: 0.05
  label: by delay
link:
  protocol: dvb-rcs
  carriers: 1
  symbolRate: 400 kBd
  modes: rcs2
  encapsulation: rle
  sectionOverhead: 16 B
  rleTrailer: crc
  superframe: 26.5 ms
  overhead: 1.06 ms
  timeslot: max-min
  timeslotPeriod: 1 s
  carrierGroups:
    - name: shared
      carriers: 4
      symbolRate: 512 kBd
  propagation: 250 ms
  preambleSymbols: 0
  guardTime: 0 s
  outerCode: 0 B
  requestPeriod: 26.5 ms
  rbdcPredictor: none
  rbdcWindow: 4
  rbdcTimeout: 106 ms
  rlsOrder: 8
  rlsForgetting: 0.995
  avbdcPeriod: 500 ms
  signallingLoss: 0
  tbtpEntry: 8 B
  randomAccess:
    carriers: 2
    carrierGroup: shared
    mode: qpsk-1/2
    blockSlots: 40
    replicas:
      "2": 0.5
      "3": 0.5
    cancellation: true
    iterations: 8
    burstsPerBlock: 2
    retries: 1
    backoff: 200 ms
    loadControl: true
    requests: true
    idleAfter: 500 ms
  freeCapacity: false
terminals:
  - name: caller
    count: 1
    mode: qpsk-3/4
    carrierGroup: shared
    flows:
      - name: CRA
        class: CRA
        priority: 2
        buffer: 256 kB
        deadline: 2 s
        dropLate: true
        minRate: 16 kbit/s
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: RBDC
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        deadline: 2 s
        dropLate: true
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        requester:
          use: sns3
          options:
            interval: 53 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 550 ms
            rateLimit: 512 kbit/s
            resync: 500 ms
            backlogLimit: 64 kB
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: VBDC
        class: VBDC
        priority: 1
        buffer: 256 kB
        deadline: 2 s
        dropLate: true
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        requester:
          use: sns3
          options:
            interval: 53 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 550 ms
            rateLimit: 512 kbit/s
            resync: 500 ms
            backlogLimit: 64 kB
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
  - name: vsat
    count: 1
    mode: qpsk-3/4
    carrierGroup: shared
    flows:
      - name: generous
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        requester:
          use: rbdc
          options:
            margin: 1.3
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: opensand
        class: RBDC
        priority: 1.75
        buffer: 256 kB
        requester:
          use: opensand
          options: {}
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
      - name: backlog
        class: VBDC
        priority: 1
        buffer: 256 kB
        requester:
          use: backlog
          options: {}
        traffic:
          type: cbr
          size: 100 B
          interval: 50 ms
          start: 0 s
  - name: meter
    count: 2
    mode: qpsk-3/4
    carrierGroup: shared
    flows:
      - name: reading
        class: RA
        priority: 2
        buffer: 4 kB
        deadline: 2 s
        dropLate: true
        maxRate: 8 kbit/s
        calls:
          meanIdle: 50 ms
          meanHold: 1 min
        traffic:
          type: cbr
          size: 40 B
          interval: 200 ms
          start: 0 s
