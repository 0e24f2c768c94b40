title: Emergency braking in four reported crashes
text: >-
  A car runs into a queue, meets a pickup at a crossroads, has a car turn across its path, and meets one head-on. The
  reports are made up, and reading.md beside each lists what its scenario assumes. The car's body is fitted to one
  barrier test of one car, and says nothing of injury.
figures:
  - {name: Change of speed, value: max(delta_v)}
  - {name: Crush, value: max(crush)}
  - {name: Peak deceleration, value: max(peak_deceleration)}
  - {name: Absorbed energy, value: max(absorbed_energy)}
grids:
  - {figure: Change of speed, unit: km/h, rows: V1_speed_kph, columns: openscenario}
plots:
  - {title: Speed, y: [speed, delta_v]}
  - {title: Brake, y: brake}
  - {title: Side that was hit, y: impact_side}
