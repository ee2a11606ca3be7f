description: What does a rain front cost as it crosses a beam? Try --set terminals.village.channel.margin=0dB.
duration: 180 s
warmup: 5 s
link:
  protocol: dvb-rcs
  carriers: 10
  timeslot: optimal
terminals:
  - name: village
    count: 24
    channel:
      snr: 10 dB
      attenuation:
        points: [[10 s, 0 dB], [30 s, 6 dB], [60 s, 6 dB], [80 s, 0 dB]]
        stagger: 3 s # the front reaches each terminal this long after the one before
    flows:
      - { name: voice, class: CRA, traffic: { type: cbr, size: 80 B, interval: 20 ms } }
      - { name: web, class: VBDC, traffic: { type: poisson, size: 1000 B, rate: 128 kbit/s } }
