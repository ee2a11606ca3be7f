description: Delays, rain and traffic from files that need their units and dates explained.
duration: 4 s
warmup: 0 s
seed: 1
replication: 0
load: 1
scheduler:
  use: coupled
  options:
    alpha: 1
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
  propagation:
    file: ../data/delays.csv
    delayUnit: s
    columns:
      time: when
      delay: north
    timeUnit: s
    dateOrder: day-first
    decimal: comma
    offset: 0 s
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
  - name: north
    count: 1
    channel:
      snr: 12 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      attenuation:
        file: ../data/rain.csv
        holds: attenuation
        dateOrder: month-first
        offset: 0 s
        stagger: 0 s
        loop: false
    flows:
      - name: dated
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: trace
          file: ../data/dated.csv
          dateOrder: day-first
          sizeUnit: kbit
          mtu: 1500 B
          loop: false
          offset: 0 s
          start: 0 s
      - name: times
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: trace
          file: ../data/times.txt
          timeUnit: d
          size: 300 B
          mtu: 1500 B
          loop: false
          offset: 0 s
          start: 0 s
      - name: sizes
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: trace
          file: ../data/sizes.txt
          sizeUnit: bit
          interval: 100 ms
          mtu: 1500 B
          loop: false
          offset: 0 s
          start: 0 s
  - name: south
    count: 1
    channel:
      snr: 12 dB
      margin: 0.5 dB
      hysteresis: 0.5 dB
      attenuation:
        file: ../data/rain-by-day.csv
        holds: attenuation
        timeUnit: d
        offset: 0 s
        stagger: 0 s
        loop: false
    propagation:
      file: ../data/delays.csv
      delayUnit: us
      columns:
        time: "1"
        delay: "3"
      timeUnit: s
      dateOrder: day-first
      decimal: comma
      offset: 0 s
    flows:
      - name: kept
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: trace
          file: ../data/packets.csv
          filter:
            direction: out
            interface: wan0
          mtu: 1500 B
          loop: false
          offset: 0 s
          start: 0 s
      - name: rest
        class: VBDC
        priority: 1
        buffer: 256 kB
        traffic:
          type: trace
          file: ../data/packets.csv
          exclude:
            direction: out
            interface: wan0
          mtu: 1500 B
          loop: false
          offset: 0 s
          start: 0 s
