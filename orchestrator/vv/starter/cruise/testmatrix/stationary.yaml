name: Stationary target
architecture: ../architecture/car.yaml
requirements: ../requirements
simulator: {command: [python, ../simulators/highway.py]}
scenario: {appears_at: 2 s}
parameters:
  set_speed: [50 km/h, 70 km/h, 90 km/h]
  first_gap: [70 m, 140 m]
step: 0.1 s
stop: {after: 30 s}
gate: {ACC: base}
