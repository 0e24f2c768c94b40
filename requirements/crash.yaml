# The limits are examples. They come from no injury model.
requirements:
  - id: KR1
    title: Avoidance
    text: The car shall not run into a vehicle that stands in its lane.
    implemented_by: K1
    verified_by: KV1
  - id: KR2
    title: Harm
    text: No collision shall change the car's speed by more than 50 km/h, crush it by more than 0.6 m, or exceed 40 g.
    implemented_by: [K1, K4]
    verified_by: [KV2, KV3, KV4]
  - id: KR3
    title: A fair test
    text: Each crash shall take place without the brake, and the car shall not brake in the first 0.5 s.
    implemented_by: [K1, K2, K3]
    verified_by: [KV5, KV6]

verifiers:
  - id: KV1
    title: No collision
    check: always(collisions == 0)
    cases: {openscenario: [queue]}
  - id: KV2
    title: Change of speed
    check: max(delta_v) <= 50 km/h
  - id: KV3
    title: Crush
    check: max(crush) <= 0.6 m
  - id: KV4
    title: Peak deceleration
    check: max(peak_deceleration) <= 392 m/s^2
  - id: KV5
    title: Without the brake it crashes
    check: eventually(reference(collisions) >= 1)
    reference: {K1: K1.1}
  - id: KV6
    title: Steady approach
    check: always[0 s, 0.5 s](brake == 0 and abs(speed - first(speed)) < 1 km/h)
