description: What does free capacity do for web delay on a DVB-RCS2 link? Try --set link.freeCapacity=false.
duration: 30 s
warmup: 5 s
link:
  protocol: dvb-rcs
  modes: rcs2
  freeCapacity: true
  carrierGroups:
    - { name: narrow, carriers: 6, symbolRate: 512 kBd }
    - { name: wide, carriers: 2, symbolRate: 2048 kBd }
terminals:
  - name: home
    count: 30
    carrierGroup: narrow
    channel: { snr: 9 dB }
    flows: [{ class: VBDC, traffic: { type: poisson, size: 600 B, rate: 64 kbit/s } }]
  - name: office
    count: 6
    carrierGroup: wide
    channel: { snr: 13.5 dB }
    flows:
      - { class: RBDC, traffic: { type: cbr, size: 1200 B, rate: 512 kbit/s } }
      - { class: VBDC, traffic: { type: poisson, size: 600 B, rate: 512 kbit/s } }
