description: Two relays and five stations, as in Morell's thesis, on a channel for each link. Try --set link.channels=shared.
duration: 30 s
warmup: 3 s
link:
  protocol: wimax-mesh
  channels: per-link
  coreRate: 20 Mbit/s
terminals:
  - { name: north, mode: 16qam-1/2 }
  - { name: south, mode: 16qam-1/2 }
  - name: town
    count: 3
    parent: north
    mode: qpsk-3/4
    flows:
      - &voice { name: voice, class: UGS, traffic: { type: cbr, size: 200 B, interval: 20 ms } }
      - { name: video, class: rtPS, traffic: { type: poisson, size: 1200 B, rate: 2 Mbit/s } }
      - { name: data, class: BE, traffic: { type: poisson, size: 1500 B, rate: 3 Mbit/s } }
  - name: farm
    count: 2
    parent: south
    mode: qpsk-1/2
    flows:
      - *voice
      - { name: data, class: BE, traffic: { type: poisson, size: 1500 B, rate: 4 Mbit/s } }
