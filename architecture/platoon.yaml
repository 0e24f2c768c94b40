name: Platoon
components:
  - id: F1
    name: Cruise control
    text: Keeps a time gap of 0.8 s to the vehicle ahead. Each follower has an instance of its own.
    for_each: vehicles
    inputs: [vehicles]
    outputs: {vehicles_accel: data}
    variants:
      - {id: F1.1, name: Radar alone, use: ../variants/following.py:TimeGap}
      - {id: F1.2, name: Radar and V2X, use: ../variants/following.py:TimeGap, with: {ka: 0.7}}

  - id: F2
    name: Road and vehicles
    text: SUMO. Each vehicle is a point mass that follows its command with a lag, and measures its gap without error.
    kind: simulator
    inputs: [vehicles_accel]
    outputs:
      vehicles: data
      # Only the verifiers and the report read the rest.
      sector_map: data
      fleet: data
      trajectories: data
      collisions: 1
      teleports: 1
      messages: 1
      min_ttc: s
      vehicles_count: 1
      vehicles_min_gap: m
      lead_speed: m/s
      lead_accel: m/s^2
      car1_speed: m/s
      car1_accel: m/s^2
      car8_speed: m/s
      car8_accel: m/s^2
