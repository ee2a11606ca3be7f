description: Calls, whole packets and requesters in every class of a WiMAX mesh.
duration: 2 s
link: { protocol: wimax-mesh, meshSubheader: 0 B }
terminals:
  - name: caller
    parent: station
    channel:
      snr: 20 dB
      snrSpread: 1 dB
      errors: curve
      errorSlope: 0.4 dB
      errorRate: 0.001
      attenuation: { file: ../data/rain.csv, dateOrder: month-first }
    flows:
      - &call
        class: UGS
        deadline: 1 s
        dropLate: true
        calls: { meanIdle: 50 ms, meanHold: 1 min }
        fragmentation: false
        arq: false
        traffic: &steady { type: cbr, size: 100 B, interval: 50 ms }
      - &asking
        <<: *call
        class: ertPS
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
      - { <<: *asking, class: rtPS }
      - { <<: *asking, class: nrtPS }
      - { <<: *asking, class: BE }
  - name: station
    channel: { snr: 20 dB, attenuation: { file: ../data/rain-by-day.csv, timeUnit: d } }
    flows:
      - { name: sized, class: ertPS, requester: grant-size, traffic: *steady }
      - { name: opensand, class: ertPS, requester: opensand, traffic: *steady }
      - { name: backlog, class: rtPS, requester: backlog, traffic: *steady }
