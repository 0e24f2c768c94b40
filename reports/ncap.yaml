title: Emergency braking for cars and pedestrians
text: >-
  A car approaches a stationary, a slower or a braking car, or a crossing pedestrian. The tests are modelled on those of
  Euro NCAP, but the scenario files are vv's own, and the car and its sensor are models. This is no rating.
figures:
  - {name: Impact speed, value: max(impact_speed)}
  - {name: Least gap, value: min(gap)}
grids:
  - {figure: Impact speed, unit: km/h, rows: Ego_speed_kph, columns: Overlap}
plots:
  - {title: Speed, y: [speed, impact_speed]}
  - {title: Time to collision, y: "min(ttc, 5 s)"}
  - {title: Brake, y: brake}
