description: What does the best timeslot length gain on the 111 saturated carriers of Morell's thesis? Try --set link.timeslot=1.06ms.
duration: 10 s
warmup: 4 s
link:
  protocol: dvb-rcs
  carriers: 111
  timeslot: optimal
# An area is the terminals that use one coding rate. The five hold about 5, 10, 10, 30 and 45 percent of the terminals.
# There are more terminals than carriers, because a terminal can send on only one carrier at a time.
terminals:
  - name: area1
    count: 10
    mode: qpsk-1/2
    flows: &flows
      - { class: VBDC, buffer: 100 kB, traffic: { type: poisson, size: 1000 B, rate: 450 kbit/s } }
  - { name: area2, count: 20, mode: qpsk-2/3, flows: *flows }
  - { name: area3, count: 20, mode: qpsk-3/4, flows: *flows }
  - { name: area4, count: 60, mode: qpsk-5/6, flows: *flows }
  - { name: area5, count: 90, mode: qpsk-7/8, flows: *flows }
