name: A design in the place of a driver who crashed
components:
  - id: DRIVER
    name: Driver
    text: Works the pedals and the wheel. Add your own design as a variant, and name it in the matrix's gate.
    inputs: [objects, preview, speed]
    outputs: {throttle: 1, brake: 1, steering: 1}
    variants:
      - {id: reported, name: As reported, use: design.py:ReportedDriver}
      - {id: design, name: Emergency brake, use: design.py:EmergencyBrake}

  - id: CAR
    name: Car and scene
    text: A model of a passenger car with a soft body, in the scene of the report.
    kind: simulator
    inputs: [throttle, brake, steering]
    outputs:
      objects: data
      preview: data
      speed: m/s
      # The truth, which only the verifiers and the report read.
      collisions: 1
      impact_speed: m/s
      impact_side: text
      crush: m
      delta_v: m/s
      peak_deceleration: m/s^2
      absorbed_energy: J
      damage: data
      road_users: data
      road: data
