description: Meters whose requests jam a cell that their data would not fill. Try --set link.contentionOpportunities=16.
duration: 60 s
warmup: 10 s
link:
  protocol: wimax-pmp
terminals:
  - name: meter
    count: 400
    mode: qpsk-3/4
    flows:
      - class: BE
        traffic: { type: poisson, size: 100 B, interval: 1 s }
