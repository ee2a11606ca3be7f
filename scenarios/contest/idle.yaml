description: How long does a packet wait on a satellite beam of many terminals, most of them idle at any moment?
# The sources stop early, so that every packet can be delivered and counted.
duration: 30 s
warmup: 8 s
link: { protocol: dvb-rcs, carriers: 2 }
terminals:
  - name: meter
    count: 60
    mode: qpsk-3/4
    flows: [{ class: VBDC, traffic: { type: cbr, size: 250 B, interval: 1 s, stop: 24 s } }]
  - name: logger
    count: 16
    mode: qpsk-3/4
    flows: [{ class: VBDC, traffic: { type: cbr, size: 7 kB, interval: 2 s, stop: 24 s } }]
  - name: kiosk
    count: 20
    mode: qpsk-3/4
    flows:
      - class: VBDC
        traffic: { type: on-off, size: 500 B, rate: 48 kbit/s, meanOn: 400 ms, meanOff: 3 s, stop: 24 s }
