name: Cut-in
architecture: ../architecture/car.yaml
requirements: ../requirements
simulator: {command: [python, ../simulators/highway.py]}
scenario: {appears_at: 5 s, first_gap: 25 m}
parameters:
  set_speed: [80 km/h, 120 km/h]
  slower_by: [15 km/h, 35 km/h]
faults:
  none: []
  radar blinks: [{signal: gap, dropout: true, from: 6 s, for: 0.8 s}]
  radar late: [{signal: gap, delay: 200 ms}, {signal: lead_speed, delay: 200 ms}]
  radar blind: [{signal: gap, dropout: true, from: 4 s, for: 3 s}]
step: 0.1 s
stop: {after: 30 s}
gate: {ACC: base, faults: [none, radar blinks, radar late]}  # a blind radar is beyond what the design must survive
