requirements:
  - id: NR1
    title: Avoidance
    text: At test speeds of up to 50 km/h, the car shall hit neither a car nor a pedestrian.
    implemented_by: N1
    verified_by: NV1
  - id: NR2
    title: Mitigation
    text: At any test speed, the car shall hit nothing at more than half that speed.
    implemented_by: N1
    verified_by: NV2
  - id: NR3
    title: No early braking
    text: The car shall not brake in the first second of a test, while there is no danger, and shall keep its speed.
    implemented_by: [N1, N2]
    verified_by: NV3

verifiers:
  - id: NV1
    title: No collision
    check: always(collisions == 0)
    cases: {Ego_speed_kph: [30, 40, 50]}
  - id: NV2
    title: Impact speed
    check: max(impact_speed) <= first(speed) / 2
  - id: NV3
    title: Steady approach
    check: always[0 s, 1 s](brake == 0 and abs(speed - first(speed)) < 1 km/h)
