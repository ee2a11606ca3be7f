description: How soon do TCP transfers, small and large, get through a narrow satellite beam?
# Each terminal makes a fixed number of transfers, so every scheduler has the same ones to finish.
duration: 80 s
link: { protocol: dvb-rcs, carriers: 2, superframe: 53 ms }
terminals:
  - name: pages
    count: 8
    mode: qpsk-3/4
    flows: [{ class: VBDC, traffic: { type: tcp, size: 30 kB, variation: 0.5, pause: 1 s, transfers: 4 } }]
  - name: files
    count: 4
    mode: qpsk-3/4
    flows: [{ class: VBDC, traffic: { type: tcp, size: 600 kB, pause: 1 s, transfers: 1 } }]
