description: Voice, video and web on a busy satellite beam, with some terminals in rain.
duration: 60 s
warmup: 10 s
link:
  protocol: dvb-rcs
  carriers: 12
terminals:
  - name: village
    count: 16
    mode: qpsk-5/6
    flows:
      - name: voice
        class: CRA
        traffic: { type: cbr, size: 200 B, interval: 20 ms }
      - name: web
        class: VBDC
        traffic: { type: poisson, size: 1000 B, rate: 96 kbit/s }
  - name: rainy
    count: 4
    mode: qpsk-1/2
    flows:
      - name: camera
        class: RBDC
        traffic: { type: cbr, size: 500 B, rate: 128 kbit/s }
      - name: web
        class: VBDC
        traffic: { type: poisson, size: 1000 B, rate: 96 kbit/s }
