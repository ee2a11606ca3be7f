description: Delays, rain and traffic from files that need their units and dates explained.
duration: 4 s
link:
  protocol: dvb-rcs
  carriers: 2
  propagation:
    file: ../data/delays.csv
    columns: { time: when, delay: north }
    delayUnit: s
    timeUnit: s
    dateOrder: day-first
    decimal: comma
terminals:
  - name: north
    channel: { snr: 12 dB, attenuation: { file: ../data/rain.csv, dateOrder: month-first } }
    flows:
      - name: dated
        class: VBDC
        traffic: { type: trace, file: ../data/dated.csv, dateOrder: day-first, sizeUnit: kbit }
      - name: times
        class: VBDC
        traffic: { type: trace, file: ../data/times.txt, timeUnit: d, size: 300 B }
      - name: sizes
        class: VBDC
        traffic: { type: trace, file: ../data/sizes.txt, interval: 100 ms, sizeUnit: bit }
  - name: south
    propagation:
      file: ../data/delays.csv
      columns: { time: 1, delay: 3 }
      delayUnit: us
      timeUnit: s
      dateOrder: day-first
      decimal: comma
    channel: { snr: 12 dB, attenuation: { file: ../data/rain-by-day.csv, timeUnit: d } }
    flows:
      - name: kept
        class: VBDC
        traffic: { type: trace, file: ../data/packets.csv, filter: { direction: out, interface: wan0 } }
      - name: rest
        class: VBDC
        traffic: { type: trace, file: ../data/packets.csv, exclude: { direction: out, interface: wan0 } }
