duration: 8 s
warmup: 2 s
link: { protocol: dvb-rcs, carriers: 2 }
terminals:
  - name: village
    count: 2
    channel: { snr: 9 dB, attenuation: { points: [[3 s, 0 dB], [4 s, 4 dB]] } }
    flows:
      - { class: CRA, traffic: { type: voice, codec: G.729 } }
      - { class: RBDC, traffic: { type: poisson, size: 500 B, rate: 64 kbit/s } }
      - { class: VBDC, traffic: { type: tcp, size: 10 kB, pause: 1 s } }
