requirements:
  - id: R20
    title: Keep clear in a platoon
    text: When the leader brakes, every follower shall stay at least 5 m and 2 s from a collision.
    implemented_by: F1
    verified_by: [V20, V21, V22]
  - id: R21
    title: Damp a disturbance
    text: The last vehicle of a platoon shall brake no harder than the first follower, and lose no more speed.
    implemented_by: F1
    verified_by: [V23, V24]

verifiers:
  - id: V20
    title: All eight follow, with no collision
    check: always(collisions == 0 and teleports == 0 and vehicles_count == 8)
  - id: V21
    title: Least gap
    check: always(vehicles_min_gap >= 5 m)
  - id: V22
    title: Least time to collision
    check: always(min_ttc >= 2 s)
  - id: V23
    title: Braking fades along the platoon
    check: min(car8_accel) >= min(car1_accel)
  - id: V24
    title: The dip in speed does not deepen
    check: min(car8_speed) >= min(car1_speed) - 0.2 m/s
