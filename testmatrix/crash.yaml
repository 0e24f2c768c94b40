# Four made-up crash reports, with and without emergency braking. In each folder of crash/, the scenario, its road and
# reading.md are what `vv crash` writes for report.txt.
name: Emergency braking in four reported crashes
architecture: ../architecture/crash.yaml
requirements: ../requirements/crash.yaml
report: ../reports/crash.yaml
simulator: twin
scenario:
  ego: V1
  vehicle: {body: soft}
  sensors:
    objects: {delay: 0.1 s}
parameters:
  openscenario:
    queue: crash/queue/scenario.xosc
    crossing: crash/crossing/scenario.xosc
    left_turn: crash/left_turn/scenario.xosc
    head_on: crash/head_on/scenario.xosc
  V1_speed_kph: [36, 48, 60]
step: 0.05 s
stop: {after: 13 s}
gate: {K1: K1.2}
