description: What does ARQ do to TCP and to voice under fading? Equal stations with and without it. Try --by terminals.
duration: 12 s
warmup: 2 s
link:
  protocol: wimax-pmp
terminals:
  - name: tcp
    count: 2
    channel: &fading
      snr: 18 dB
      errors: curve
      fading: { type: rician, kFactor: 6 dB, doppler: 15 Hz }
    flows:
      - class: nrtPS
        pollInterval: 20 ms
        traffic: &upload { type: tcp, extraDelay: 20 ms, receiveWindow: 16 kB }
  - name: tcp-arq
    count: 2
    channel: *fading
    flows: [{ class: nrtPS, pollInterval: 20 ms, arq: true, traffic: *upload }]
  - name: voice
    count: 3
    channel: *fading
    flows: [{ class: rtPS, traffic: { type: voice } }]
  - name: voice-arq
    count: 3
    channel: *fading
    flows: [{ class: rtPS, arq: { lifetime: 100 ms }, traffic: { type: voice } }]
