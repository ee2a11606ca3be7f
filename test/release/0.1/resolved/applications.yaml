description: Calls, cameras, browsing and an upload in one WiMAX cell. Try --set load=2.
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
  - name: home
    count: 12
    mode: 16qam-3/4
    distance: 0 m
    flows:
      - name: call
        class: ertPS
        priority: 2
        buffer: 256 kB
        pollInterval: 20 ms
        minRate: 24 kbit/s
        traffic:
          type: voice
          codec: G.729
          interval: 20 ms
          silences: true
          meanOn: 1.004 s
          meanOff: 1.587 s
          extraDelay: 40 ms
          start: 0 s
      - name: browser
        class: BE
        priority: 1
        buffer: 256 kB
        traffic:
          type: web
          pause: 10 s
          peakRate: 256 kbit/s
          mtu: 1500 B
          start: 0 s
  - name: street
    count: 4
    mode: qpsk-3/4
    distance: 0 m
    flows:
      - name: camera
        class: rtPS
        priority: 1.75
        buffer: 256 kB
        deadline: 150 ms
        pollInterval: 20 ms
        traffic:
          type: video
          rate: 400 kbit/s
          frameRate: 25
          pattern: IBBPBBPBBPBB
          iWeight: 10
          pWeight: 3
          variation: 0.3
          mtu: 1500 B
          start: 0 s
  - name: office
    count: 1
    mode: 64qam-2/3
    distance: 0 m
    flows:
      - name: backup
        class: nrtPS
        priority: 1.5
        buffer: 256 kB
        pollInterval: 1 s
        traffic:
          type: tcp
          algorithm: CUBIC
          variation: 0
          pause: 0 s
          mss: 1460 B
          receiveWindow: 64 KiB
          initialWindow: 10
          delayedAck: 200 ms
          sack: true
          handshake: true
          extraDelay: 20 ms
          loss: 0
          start: 0 s
