description: Live video beside uploads in a full cell. What does dropLate save? Try --set terminals.camera.flows.video.dropLate=false --scheduler exp-pf.
duration: 20 s
warmup: 4 s
scheduler: m-lwdf
link:
  protocol: wimax-pmp
terminals:
  - name: camera
    count: 6
    mode: qpsk-3/4
    flows:
      - name: video
        class: rtPS
        deadline: 150 ms
        dropLate: true
        traffic: { type: video, rate: 600 kbit/s }
  - name: office
    count: 4
    mode: qpsk-3/4
    flows:
      - name: upload
        class: nrtPS
        traffic: { type: saturating }
