name: Emergency braking on an object list
components:
  - id: N1
    name: Emergency brake
    text: Decides from the object list whether to brake, and how hard.
    inputs: [objects, speed]
    outputs: {brake: 1}
    variants:
      - {id: N1.1, name: Time to collision, use: ../variants/aeb.py:TimeToCollision}
      - {id: N1.2, name: Predicted stop, use: ../variants/aeb.py:PredictedStop}

  - id: N2
    name: Test driver
    text: Holds the speed with which the test began, and lets go of the pedal once the car brakes.
    inputs: [speed, brake]
    outputs: {throttle: 1}
    use: ../variants/aeb.py:TestDriver

  - id: N3
    name: Car and scenario
    text: A model of a passenger car and of its object list, among the road users of an OpenSCENARIO file.
    kind: simulator
    inputs: [throttle, brake]
    outputs:
      objects: data
      speed: m/s
      # The truth, which only the verifiers and the report read.
      gap: m
      ttc: s
      impact_speed: m/s
      collisions: 1
      road_users: data
      road: data
