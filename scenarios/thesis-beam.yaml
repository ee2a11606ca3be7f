description: What is the best timeslot worth? Morell's 111 carriers, saturated. Try --set link.timeslot=1.06ms.
duration: 10 s
warmup: 4 s
link:
  protocol: dvb-rcs
  carriers: 111
  timeslot: optimal
# The five areas hold 5, 10, 10, 30 and 45 percent of the terminals. There are more terminals than carriers, because
# each can send on only one at a time.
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
