requirements:
  - id: R0
    title: Ride
  - id: R1
    title: Progress
    text: The cart shall move.
    parent: R0
    implemented_by: CTL
    verified_by: V1
  - id: R2
    title: Comfort
    text: Acceleration shall stay below 3 m/s².
    parent: R0
    implemented_by: CTL
    verified_by: V2
verifiers:
  - id: V1
    check: last(position) > 1 m
  - id: V2
    check: max(abs(accel)) < 3 m/s^2
