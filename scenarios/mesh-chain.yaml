description: Four stations in a line on one channel, where a byte costs time on every hop. Try --set link.channels=per-link.
duration: 30 s
warmup: 3 s
link:
  protocol: wimax-mesh
terminals:
  - name: first
    mode: 16qam-1/2
    flows: &flows
      - { name: voice, class: UGS, traffic: { type: cbr, size: 200 B, interval: 20 ms } }
      - { name: data, class: BE, traffic: { type: poisson, size: 1200 B, rate: 800 kbit/s } }
  - { name: second, parent: first, mode: 16qam-1/2, flows: *flows }
  - { name: third, parent: second, mode: 16qam-1/2, flows: *flows }
  - { name: fourth, parent: third, mode: 16qam-1/2, flows: *flows }
