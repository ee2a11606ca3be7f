description: Calls, requesters and random access on one RCS2 beam.
duration: 4 s
oracle: true
scheduler: { use: m-lwdf, options: { window: 500 ms, lateShare: 0.05 }, label: by delay }
link:
  protocol: dvb-rcs
  modes: rcs2
  encapsulation: rle
  rleTrailer: crc
  tbtpEntry: 8 B
  rbdcWindow: 4
  rbdcTimeout: 106 ms
  carrierGroups: [{ name: shared, carriers: 4, symbolRate: 512 kBd }]
  randomAccess:
    carriers: 2
    carrierGroup: shared
    mode: qpsk-1/2
    blockSlots: 40
    replicas: { 2: 0.5, 3: 0.5 }
    cancellation: true
    iterations: 8
    burstsPerBlock: 2
    retries: 1
    backoff: 200 ms
    loadControl: true
    requests: true
    idleAfter: 500 ms
terminals:
  - name: caller
    carrierGroup: shared
    mode: qpsk-3/4
    flows:
      - &call
        class: CRA
        deadline: 2 s
        dropLate: true
        calls: { meanIdle: 50 ms, meanHold: 1 min }
        traffic: &steady { type: cbr, size: 100 B, interval: 50 ms }
      - <<: *call
        class: RBDC
        requester:
          use: sns3
          options: &sns3
            interval: 53 ms
            margin: 1.2
            gain: 0.8
            roundTrip: 550 ms
            rateLimit: 512 kbit/s
            resync: 500 ms
            backlogLimit: 64 kB
      - { <<: *call, class: VBDC, requester: { use: sns3, options: *sns3 } }
  - name: vsat
    carrierGroup: shared
    mode: qpsk-3/4
    flows:
      - { name: generous, class: RBDC, requester: { use: rbdc, options: { margin: 1.3 } }, traffic: *steady }
      - { name: opensand, class: RBDC, requester: opensand, traffic: *steady }
      - { name: backlog, class: VBDC, requester: backlog, traffic: *steady }
  - name: meter
    count: 2
    carrierGroup: shared
    mode: qpsk-3/4
    flows:
      - name: reading
        class: RA
        priority: 2
        buffer: 4 kB
        maxRate: 8 kbit/s
        calls: { meanIdle: 50 ms, meanHold: 1 min }
        deadline: 2 s
        dropLate: true
        traffic: { type: cbr, size: 40 B, interval: 200 ms }
