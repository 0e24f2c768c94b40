title: Off-road emergency braking
text: >-
  A Polaris RZR drives up a dirt road, meets a herd of animals and must stop. The vehicle and both detectors
  are models, so these verdicts are about the models: none of this has been run on a real vehicle.
figures:
  - {name: Peak speed, value: max(speed)}
  - {name: Peak acceleration, value: "max(sample(a_est, 1 s))"}
  - {name: Peak deceleration, value: "-min(sample(a_est, 1 s))"}
  - {name: Closest approach, value: min(dtc)}
plots:
  - {title: Position on the road, y: x}
  - {title: Distance to collision, y: dtc}
  - {title: Collisions, y: collisions}
  - {title: Detections, y: n_det}
  - {title: Braking trigger, y: aeb}
  - {title: Speed, y: {"true": speed, estimate: v_est, setpoint: late_v_ref}}
  - {title: Acceleration, y: "sample(a_est, 1 s)"}
  - {title: Jerk, y: "derivative(sample(a_est, 1 s))"}
  - {title: Tracking error, y: v_error}
  - {title: Throttle command, y: {asked: throttle_cmd, applied: throttle}}
  - {title: Brake command, y: {asked: brake_cmd, applied: brake}}
  - {title: Light commands, y: {headlights: headlights, daytime: daytime_lights}}
