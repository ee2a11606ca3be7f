description: How does a town fare in half an hour of heavy rain, drawn from ITU-R P.1853? Try other seeds.
duration: 30 min
rainCells:
  - name: town
    rainPercent: 5
    exceeded: [[1, 1.5 dB], [0.1, 6 dB], [0.01, 17 dB]]
    start: 6 dB
link:
  protocol: dvb-rcs
  carriers: 3
  modes: turbo
  timeslot: max-min
terminals:
  - name: town
    count: 6
    channel: { snr: 11 dB, attenuation: { rain: town } }
    flows:
      - { class: VBDC, traffic: { type: poisson, size: 1000 B, rate: 64 kbit/s } }
