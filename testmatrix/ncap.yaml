# Two emergency brakes in four tests after those of Euro NCAP. The scenarios are vv's own, and this is no rating.
name: Emergency braking for cars and pedestrians
architecture: ../architecture/ncap.yaml
requirements: ../requirements/ncap.yaml
report: ../reports/ncap.yaml
simulator: twin
scenario:
  sensors:
    objects: {delay: 0.1 s}
parameters:
  openscenario:
    stationary: ncap/stationary.xosc
    moving: ncap/moving.xosc
    braking: ncap/braking.xosc
    pedestrian: ncap/pedestrian.xosc
  Ego_speed_kph: [30, 40, 50, 60, 70, 80]
  Overlap: [25, 50, 75, 100]
step: 0.05 s
stop: {after: 20 s}
batch: 8
gate: {N1: N1.2}
