name: Free road
architecture: ../architecture/car.yaml
requirements: ../requirements
simulator: {command: [python, ../simulators/highway.py]}
scenario: {starts_slower_by: 25 km/h}
parameters:
  set_speed: [80 km/h, 120 km/h]
  slope: {level: 0 %, uphill: 3 %}
repeats: 5  # each has other gusts
step: 0.1 s
stop: {after: 30 s}
gate: {ACC: base}
