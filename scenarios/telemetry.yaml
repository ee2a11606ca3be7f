description: Many meters and a few sensors on VBDC. What does predicting their packets save? Try --scheduler coupled.
duration: 30 s
warmup: 10 s
scheduler: predictive
link:
  protocol: dvb-rcs
  carriers: 2
  freeCapacity: true
terminals:
  - name: meter
    count: 100
    flows: [{ name: reading, class: VBDC, traffic: { type: cbr, size: 120 B, interval: 900 ms } }]
  - name: sensor
    count: 40
    flows:
      - name: event
        class: VBDC
        traffic: { type: on-off, size: 80 B, interval: 100 ms, meanOn: 2 s, meanOff: 6 s }
