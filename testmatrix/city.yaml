# 600 vehicles cross a grid of streets with traffic lights, in four sectors. Some are automated, and talk over V2X.
name: City traffic
architecture: ../architecture/city.yaml
requirements: ../requirements/city.yaml
report: ../reports/city.yaml
simulator: sumo
scenario:
  network: {grid: {columns: 9, rows: 9, spacing: 150 m, lights: true}}
  sectors: 4
  demand: {vehicles: 600, over: 60 s}
  driven: {vehicles: {equipped: true}}
  v2x: {radio: 802.11p, equipped: 0 %, rate: 2 Hz}
parameters:
  driven.vehicles.share: [2 %, 10 %]
step: 0.25 s
stop: {after: 20 min, when: remaining == 0}
