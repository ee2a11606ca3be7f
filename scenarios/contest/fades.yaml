description: When the channels of a WiMAX cell fade in turn, is each station served while its own is good?
duration: 8 s
warmup: 1 s
link: { protocol: wimax-pmp, bandwidth: 5 MHz }
terminals:
  - name: near
    count: 4
    channel: { snr: 22 dB, margin: 1.5 dB, fading: &fading { type: rician, kFactor: 3 dB, doppler: 2 Hz } }
    flows: &upload [{ class: rtPS, buffer: 64 kB, traffic: { type: saturating } }]
  - name: far
    count: 4
    channel: { snr: 15 dB, margin: 1.5 dB, fading: *fading }
    flows: *upload
