name: Emergency braking with a soft body
components:
  - id: K1
    name: Emergency brake
    text: Decides from the object list whether to brake.
    inputs: [objects, speed]
    outputs: {brake: 1}
    variants:
      - {id: K1.1, name: No emergency brake, use: ../variants/unassisted.py:NoBrake}
      - {id: K1.2, name: Predicted stop, use: ../variants/aeb.py:PredictedStop, with: {deceleration: 4.5}}

  - id: K2
    name: Driver's foot
    text: Holds the first speed, and lets go of the pedal once the car brakes.
    inputs: [speed, brake]
    outputs: {throttle: 1}
    use: ../variants/aeb.py:TestDriver

  - id: K3
    name: Driver's hands
    text: Keep to the path of the report.
    inputs: [preview, speed]
    outputs: {steering: 1}
    use: ../variants/steering.py:Stanley

  - id: K4
    name: Car and scene
    text: A model of a passenger car with a body of nodes and beams, in the scene of a crash report.
    kind: simulator
    inputs: [throttle, brake, steering]
    outputs:
      objects: data
      preview: data
      speed: m/s
      # The truth, which only the verifiers and the report read.
      collisions: 1
      impact_side: text
      crush: m
      delta_v: m/s
      peak_deceleration: m/s^2
      absorbed_energy: J
      damage: data
      road_users: data
      road: data
