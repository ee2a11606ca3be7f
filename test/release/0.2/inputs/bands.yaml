description: Each terminal tries one part of the protocol.
duration: 4 s
warmup: 1 s
link: { protocol: ../plugins/two-bands.ts }
terminals:
  - { name: full, carrierGroup: bulk, mode: fast, flows: [{ class: volume, traffic: { type: saturating, size: 996 B } }] }
  - &plain
    name: plain
    carrierGroup: mixed
    mode: fast
    flows: [{ class: volume, traffic: &steady { type: cbr, size: 176 B, interval: 20 ms } }]
  - { <<: *plain, name: far, delay: 30 ms }
  - { <<: *plain, name: colliding, collideEvery: 5 }
  - { <<: *plain, name: deaf, missEvery: 5 }
  - { <<: *plain, name: faint, loseEvery: 5 }
  - { <<: *plain, name: mute, loseEvery: 1 }
  - { <<: *plain, name: decoding, ownMac: true }
  - <<: *plain
    name: capped
    flows: [{ class: volume, maxRate: 200 kbit/s, traffic: &heavy { type: cbr, size: 300 B, interval: 5 ms } }]
  - <<: *plain
    name: uncut
    flows: [{ class: volume, maxRate: 200 kbit/s, fragmentation: false, traffic: *heavy }]
  - { <<: *plain, name: whole, wholePackets: true, flows: &over [{ class: rate, traffic: *heavy }] }
  - { <<: *plain, name: manual, ownMac: true, flows: *over }
  - <<: *plain
    name: rated
    flows: [{ class: rate, traffic: &brief { type: cbr, size: 250 B, interval: 25 ms, stop: 2 s } }]
  - { <<: *plain, name: leaving, flows: [{ class: standing, traffic: *brief }] }
  - { <<: *plain, name: periodic, flows: [{ class: standing, interval: 40 ms, traffic: *steady }] }
  - <<: *plain
    name: slipping
    flows: [{ class: standing, minRate: 320 kbit/s, slip: 0.25, traffic: *heavy }]
  - { <<: *plain, name: reserved, missEvery: 5, flows: [{ class: standing, traffic: { type: cbr, size: 176 B, interval: 10 ms } }] }
  - name: fading
    carrierGroup: mixed
    channel: { snr: 15 dB, attenuation: { points: [[2 s, 0 dB], [2 s, 10 dB]] } }
  - { <<: *plain, name: hill, flows: [] }
  - { <<: *plain, name: behind, parent: hill }
  - <<: *plain
    name: oversized
    parent: hill
    flows: [{ class: volume, traffic: { type: cbr, size: 1200 B, interval: 500 ms } }]
