requirements:
  - id: R22
    title: Drive safely in traffic
    text: With automated vehicles in the city, no vehicles shall collide, and no automated one shall run a red light.
    implemented_by: T1
    verified_by: [V25, V26, V27]
  - id: R23
    title: Keep traffic moving
    text: Every vehicle shall reach its destination, in six minutes on average.
    implemented_by: T1
    verified_by: [V28, V29]

verifiers:
  - id: V25
    title: No collision
    check: always(collisions == 0)
  - id: V26
    title: No red light is run
    check: always(red_lights == 0)
  - id: V27
    title: Least gap of an automated vehicle
    check: always(vehicles_min_gap >= 1 m)
  - id: V28
    title: All arrive, and none is stuck
    check: eventually(remaining == 0 and teleports == 0)
  - id: V29
    title: Mean travel time
    check: at(travel_time, remaining == 0) <= 6 min
