description: In a busy WiMAX mesh on one channel, what is left for the station that fares worst?
duration: 8 s
warmup: 2 s
link: { protocol: wimax-mesh }
terminals:
  - { name: hill, mode: 16qam-3/4 }
  - { name: ridge, parent: hill, mode: 16qam-1/2 }
  - name: town
    count: 3
    mode: 64qam-2/3
    flows: [{ class: BE, buffer: 64 kB, traffic: { type: poisson, size: 1500 B, rate: 3 Mbit/s } }]
  - name: village
    count: 3
    parent: hill
    mode: 16qam-1/2
    flows: &data [{ class: BE, buffer: 64 kB, traffic: { type: poisson, size: 1500 B, rate: 1.5 Mbit/s } }]
  - name: farm
    count: 2
    parent: ridge
    mode: qpsk-3/4
    flows: *data
