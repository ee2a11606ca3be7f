description: All five WiMAX classes in one busy cell. Try --set link.t16=30ms, or --set terminals.homes.flows.talk.class=UGS.
duration: 60 s
warmup: 5 s
link:
  protocol: wimax-pmp
terminals:
  - name: office
    count: 4
    mode: 64qam-2/3
    distance: 2 km
    flows:
      - name: trunk
        class: UGS
        traffic: { type: cbr, size: 200 B, interval: 20 ms }
      - name: video
        class: rtPS
        deadline: 100 ms
        traffic: { type: poisson, size: 1200 B, rate: 500 kbit/s }
      - name: backup
        class: nrtPS
        minRate: 100 kbit/s
        traffic: { type: poisson, size: 1500 B, rate: 700 kbit/s }
  - name: homes
    count: 12
    distance: 8 km
    channel:
      snr: 21 dB
      margin: 1.5 dB
      fading: { type: rician, kFactor: 12 dB, doppler: 0.4 Hz }
    flows:
      - name: talk
        class: ertPS
        deadline: 60 ms
        traffic: { type: on-off, size: 200 B, interval: 20 ms, meanOn: 1 s, meanOff: 1.5 s }
      - name: web
        class: BE
        traffic: { type: poisson, size: 1000 B, rate: 110 kbit/s }
