description: A link of your own, in one file. Edit tdma.ts, and run this again with --by terminals.
duration: 30 s
warmup: 2 s
link: { protocol: plugins/tdma.ts, slots: 16, propagation: 20 ms }
terminals:
  - name: near
    count: 4
    flows:
      - { class: fixed, traffic: { type: voice, silences: false } }
      - { class: demand, traffic: { type: poisson, size: 500 B, rate: 200 kbit/s } }
  # These move away, and ask by SNS3's rule.
  - name: far
    count: 4
    propagation: { points: [[0 s, 30 ms], [30 s, 60 ms]] }
    flows:
      - { class: fixed, traffic: { type: voice, silences: false } }
      - { class: demand, requester: sns3, traffic: { type: poisson, size: 500 B, rate: 200 kbit/s } }
