requirements:
  - id: R1
    title: Avoidance
    text: In the place of the report's driver, the design shall avoid the crash.
    implemented_by: DRIVER
    verified_by: AVOIDS
  - id: R2
    title: Harm
    text: No collision shall change the car's speed by more than 25 km/h. This limit is an example.
    implemented_by: DRIVER
    verified_by: LIMITS_HARM
  - id: R3
    title: A fair test
    text: The crash shall take place if nobody acts, and the design shall keep its speed for the first 0.5 s.
    implemented_by: [DRIVER, CAR]
    verified_by: [RECURS, KEEPS_GOING]

verifiers:
  - id: AVOIDS
    title: No collision
    check: always(collisions == 0)
  - id: LIMITS_HARM
    title: Change of speed
    check: max(delta_v) <= 25 km/h
  - id: RECURS
    title: The reported driver crashes
    check: eventually(reference(collisions) >= 1)
    reference: {DRIVER: reported}
  - id: KEEPS_GOING
    title: Steady approach
    check: always[0 s, 0.5 s](abs(speed - first(speed)) < 2 km/h)
