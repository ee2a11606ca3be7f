description: What does the orbit do to the same voice, web and telemetry traffic? Compare the rows of --by terminals.
duration: 30 s
warmup: 4 s
link:
  protocol: dvb-rcs
  modes: rcs2
  symbolRate: 1024 kBd
  carriers: 4
terminals:
  - name: geo
    orbit: { altitude: 35786 km, minElevation: 30 deg }
    count: 2
    channel: { snr: 13 dB }
    flows: &traffic
      - { name: voice, class: RBDC, traffic: { type: voice } }
      - { name: web, class: VBDC, traffic: { type: tcp, size: 50 kB, pause: 4 s } }
      - { name: telemetry, class: VBDC, traffic: { type: poisson, size: 100 B, interval: 500 ms } }
  - name: meo
    orbit: { altitude: 8062 km, minElevation: 25 deg, offset: 15 min }
    count: 2
    channel: { snr: 13 dB }
    flows: *traffic
  # A pass lasts 269 s, so the handover comes 14 s into the run.
  - name: leo
    orbit: { altitude: 550 km, minElevation: 25 deg, handover: 50 ms, offset: 255 s }
    count: 2
    channel: { snr: 13 dB }
    flows: *traffic
