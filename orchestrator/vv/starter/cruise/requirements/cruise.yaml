# Written by vv import. Add implemented_by, verified_by and verifiers here: importing again keeps them,
# and takes titles and texts from the source.
imported_from: cruise.csv

requirements:
  - id: S
    title: Safety
    text: The car shall keep clear of what is ahead of it.
    attributes:
      ASIL: C
  - id: S1
    title: Clearance
    text: The car shall stay at least 2 m behind what is ahead.
    parent: [S]
    implemented_by: [ACC]
    verified_by: [V-gap]
    attributes:
      ASIL: C
  - id: S2
    title: Time to collision
    text: While the car closes on a target, the time to collision shall be at least 1 s.
    parent: [S]
    implemented_by: [ACC]
    verified_by: [V-ttc]
    attributes:
      ASIL: C
  - id: S3
    title: Cut-in
    text: The mode shall be FOLLOW or AEB within 1 s of a cut-in.
    parent: [S]
    implemented_by: [ACC]
    verified_by: [V-mode]
    attributes:
      ASIL: B
  - id: S4
    title: Stationary target
    text: The car shall come to rest within 25 s of seeing a stationary target.
    parent: [S]
    implemented_by: [ACC]
    verified_by: [V-stop]
    attributes:
      ASIL: C
  - id: S5
    title: No false alarm
    text: On a free road, the car shall never brake for an emergency.
    parent: [S]
    implemented_by: [ACC]
    verified_by: [V-alarm]
    attributes:
      ASIL: B
  - id: S6
    title: Lost target
    text: The controller shall remember a lost target for 1 s.
    parent: [S]
    implemented_by: [ACC]
    verified_by: [V-unit]
    attributes:
      ASIL: B
  - id: S7
    title: Warning
    text: The display shall warn the driver during emergency braking.
    parent: [S]
    implemented_by: [HMI]
    verified_by: [V-review]
    attributes:
      ASIL: A
  - id: C
    title: Comfort
    text: The car shall drive smoothly at the set speed.
    attributes:
      ASIL: QM
  - id: C1
    title: Deceleration
    text: Outside emergency braking, the 2 s mean deceleration shall stay below a limit that falls from 5 m/s² at
      5 m/s to 3.5 m/s² at 20 m/s (ISO 15622).
    parent: [C]
    implemented_by: [ACC]
    verified_by: [V-decel]
    attributes:
      ASIL: QM
  - id: C2
    title: Acceleration
    text: The acceleration shall stay below 2 m/s².
    parent: [C]
    implemented_by: [ACC]
    verified_by: [V-accel]
    attributes:
      ASIL: QM
  - id: C3
    title: Set speed
    text: On a free road, the speed shall be within 2 km/h of the set speed after 15 s.
    parent: [C]
    implemented_by: [ACC]
    verified_by: [V-speed]
    attributes:
      ASIL: QM
  - id: C4
    title: Jerk
    text: On a free road, jerk shall be below 2.5 m/s³ in 95 % of runs.
    parent: [C]
    implemented_by: [ACC]
    verified_by: [V-jerk]
    attributes:
      ASIL: QM
  - id: C5
    title: Time gap
    text: From 20 s after a cut-in, the time gap shall be at least 1.5 s.
    parent: [C]
    implemented_by: [ACC]
    verified_by: [V-follow]
    attributes:
      ASIL: QM
