title: Emergency braking on camera frames
text: >-
  A neural network reads the frames that the twin renders, and the vehicle stops for what it finds. The vehicle
  and the camera are models, and the network was trained on such frames: none of this has met a real camera.
figures:
  - {name: Peak speed, value: max(speed)}
  - {name: Closest approach, value: min(dtc)}
frames:
  - image: camera_right
    boxes: detections
    at: {First detection: n_det > 0, Braking: aeb >= 0.9}
plots:
  - {title: Distance to collision, y: dtc}
  - {title: Collisions, y: collisions}
  - {title: Detections, y: n_det}
  - {title: Braking trigger, y: aeb}
  - {title: Speed, y: {"true": speed, estimate: v_est, setpoint: late_v_ref}}
  - {title: Jerk, y: "derivative(sample(a_est, 1 s))"}
  - {title: Tracking error, y: v_error}
  - {title: Pedal commands, y: [throttle, brake]}
  - {title: Light commands, y: {headlights: headlights, daytime: daytime_lights}}
