description: Voice and video in a busy WiMAX cell, with stations near and far.
duration: 30 s
warmup: 2 s
link:
  protocol: wimax-pmp
  bandwidth: 10 MHz
terminals:
  - name: office
    count: 10
    mode: 64qam-2/3
    flows:
      - name: voice
        class: UGS
        traffic: { type: cbr, size: 200 B, interval: 20 ms }
      - name: video
        class: rtPS
        deadline: 100 ms
        traffic: { type: poisson, size: 1200 B, rate: 384 kbit/s }
  - name: farm
    count: 5
    mode: qpsk-1/2
    flows:
      - name: video
        class: rtPS
        deadline: 100 ms
        traffic: { type: poisson, size: 1200 B, rate: 320 kbit/s }
