description: Which request class suits voice? The same calls on CRA, RBDC and VBDC. Try --set warmup=0s.
duration: 60 s
warmup: 10 s
link:
  protocol: dvb-rcs
  carriers: 8
terminals:
  - name: cra
    count: 10
    mode: qpsk-3/4
    flows: [{ class: CRA, deadline: 400 ms, traffic: &call { type: cbr, size: 200 B, interval: 20 ms } }]
  - name: rbdc
    count: 10
    mode: qpsk-3/4
    flows: [{ class: RBDC, deadline: 400 ms, traffic: *call }]
  - name: vbdc
    count: 10
    mode: qpsk-3/4
    flows: [{ class: VBDC, deadline: 400 ms, traffic: *call }]
