duration: 12 s
warmup: 2 s
link: { protocol: dvb-rcs, carriers: 2 }
terminals:
  - name: by-rate
    flows:
      - class: RBDC
        requester: { use: ../plugins/paced.ts, options: { pace: 96 kbit/s } }
        traffic: &batches { type: ../plugins/batches.ts, options: { period: 100 ms } }
  - name: by-volume
    flows: [{ class: VBDC, requester: ../plugins/paced.ts, traffic: *batches }]
