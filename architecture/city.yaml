name: City traffic
components:
  - id: T1
    name: Automated driver
    text: Follows the vehicle ahead, slows down for turns and stops at lights. Each automated vehicle has its own.
    for_each: vehicles
    inputs: [vehicles]
    outputs: {vehicles_accel: data}
    use: ../variants/following.py:CityDriver

  - id: T2
    name: City
    text: SUMO, in sectors. Its own driver model drives every vehicle that is not automated.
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
      red_lights: 1
      handovers: 1
      running: 1
      arrived: 1
      remaining: 1
      min_ttc: s
      travel_time: s
      longest_travel_time: s
      throughput: 1/h
      vehicles_count: 1
      vehicles_min_gap: m
