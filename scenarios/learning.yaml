description: Bursts of video and of uploads in a WiMAX cell, for a policy in Python to learn on.
duration: 10 s
warmup: 0 s
link:
  protocol: wimax-pmp
  bandwidth: 10 MHz
terminals:
  - name: near
    count: 4
    mode: 64qam-2/3
    flows: &flows
      - name: video
        class: rtPS
        deadline: 100 ms
        traffic: { type: on-off, size: 1000 B, rate: 1200 kbit/s, meanOn: 300 ms, meanOff: 300 ms }
      - name: upload
        class: rtPS
        deadline: 2 s
        traffic: { type: on-off, size: 1000 B, rate: 1200 kbit/s, meanOn: 500 ms, meanOff: 1 s }
  - name: far
    count: 4
    mode: 16qam-1/2
    flows: *flows
