description: Two orbits, rain at a site, error curves and a TCP proxy.
duration: 4 s
scheduler: { use: predictive, options: { alpha: Infinity, iterationsPerFrame: 20, minChance: 0.4 } }
rainCells:
  - name: coast
    rainPercent: 6
    start: 2 dB
    site:
      latitude: 43 deg
      elevation: 35 deg
      frequency: 29 GHz
      rainRate: 32 mm/h
      rainHeight: 3 km
      altitude: 120 m
      tilt: 45 deg
link:
  protocol: dvb-rcs
  carriers: 2
  orbit: { altitude: 550 km, minElevation: 30 deg, handover: 40 ms, offset: 100 s }
terminals:
  - name: leo
    count: 2
    channel:
      snr: 14 dB
      snrSpread: 1 dB
      errors: curve
      errorSlope: 0.4 dB
      errorRate: 0.001
      attenuation: { rain: coast }
    flows: [{ class: VBDC, traffic: { type: tcp, size: 10 kB, pause: 200 ms, proxy: true } }]
  - name: meo
    orbit: { altitude: 8062 km, minElevation: 20 deg, handover: 20 ms, offset: 15 min }
    channel: { snr: 14 dB, errors: threshold }
    flows: [{ class: VBDC, traffic: { type: tcp, size: 10 kB, pause: 200 ms, initialWindow: 4 } }]
