# Eight vehicles follow a leader that brakes from 25 to 15 m/s, with and without V2X, as more messages are lost.
name: Platoon
architecture: ../architecture/platoon.yaml
requirements: ../requirements/platoon.yaml
report: ../reports/platoon.yaml
simulator: {use: sumo, with: {watch: [lead, car1, car8]}}
scenario:
  network: {grid: {columns: 4, rows: 1, spacing: 600 m, speed_limit: 30 m/s}}
  sectors: 2
  vehicle: {lag: 0.2 s}
  trips:
    - id: lead
      from: A0
      to: D0
      position: 300 m
      speed: 25 m/s
      profile: [{at: 5 s, speed: 25 m/s}, {at: 7.5 s, speed: 15 m/s}, {at: 20 s, speed: 15 m/s}, {at: 30 s, speed: 25 m/s}]
    - {id: car, count: 8, from: A0, to: D0, position: 272 m, gap: 23 m, speed: 25 m/s}
  driven: {vehicles: {vehicles: [car]}}
  v2x: {rate: 10 Hz, delay: 100 ms}
parameters:
  v2x.radio: [802.11p, c-v2x]
  v2x.loss: [0 %, 30 %, 60 %, 90 %]
step: 0.1 s
stop: {after: 50 s}
gate: none
