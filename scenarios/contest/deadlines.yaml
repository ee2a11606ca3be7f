description: In a nearly full WiMAX cell, do games, video and uploads each meet their own deadline?
# The sources stop early, so that by the end every packet has either met its deadline or missed it.
duration: 9.1 s
warmup: 1 s
link: { protocol: wimax-pmp }
terminals:
  - name: gamer
    count: 4
    mode: 16qam-1/2
    flows:
      - { class: rtPS, deadline: 40 ms, traffic: { type: poisson, size: 300 B, rate: 100 kbit/s, stop: 8 s } }
  - name: camera
    count: 5
    mode: 16qam-1/2
    flows:
      - { class: rtPS, deadline: 120 ms, traffic: { type: video, rate: 1040 kbit/s, stop: 8 s } }
  - name: office
    count: 3
    mode: 64qam-2/3
    flows:
      - { class: nrtPS, deadline: 1 s, traffic: { type: poisson, size: 1500 B, rate: 400 kbit/s, stop: 8 s } }
