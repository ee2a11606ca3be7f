description: Two terminals, one of which the scheduler prefers — ¿cuánto más?
duration: 6 s
warmup: 2 s
link: { protocol: dvb-rcs }
terminals:
  - { name: gold, flows: [{ class: VBDC, priority: 3, traffic: { type: saturating, size: 472 B } }] }
  - { name: bronze, flows: [{ class: VBDC, traffic: { type: saturating, size: 472 B } }] }
