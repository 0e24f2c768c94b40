name: Emergency braking on camera frames
components:
  - id: C1
    name: Perception
    text: >-
      A neural network finds the animals in the right camera's frames. It was trained on the twin's own frames,
      and has seen no photograph. Name a YOLO model of your own in its place.
    rate: 1 Hz
    inputs: [camera_right]
    outputs: {detections: data, n_det: 1}
    use: ../variants/yolo.py:OnnxYolo
    with: {model: ../variants/animals.onnx}

  - id: C2
    name: Planning
    text: Stops while a large, confident detection of an animal lasts.
    rate: 1 Hz
    inputs: [detections]
    outputs: {aeb: 1, v_ref: m/s}
    use: ../variants/planning.py:AbruptTrigger

  - id: L1
    name: Link to the controller
    text: >-
      The published system exchanged data with its simulator once a second. Readings reach the controller one
      exchange late, and the setpoint that comes of a frame two.
    rate: 1 Hz
    inputs: [v_ref, imu_ax, ticks_rl, ticks_rr]
    outputs: {late_v_ref: m/s, late_ax: m/s^2, late_ticks: 1}
    use: ../variants/links.py:SensorLink
    with: {sensor_delay: 1 s, frame_delay: 2 s}

  - id: C3
    name: Control
    text: The PID controller of the design study.
    rate: 10 Hz
    inputs: [late_v_ref, late_ax, late_ticks, time_of_day, visibility]
    outputs: {throttle_cmd: 1, brake_cmd: 1, headlights: 1, daytime_lights: 1, a_est: m/s^2, v_est: m/s, v_error: m/s}
    use: ../variants/control.py:Pid

  - id: L2
    name: Link to the vehicle
    text: Sends the pedal commands at each exchange, once the simulator has started. They take effect a little later.
    inputs: [throttle_cmd, brake_cmd]
    outputs: {throttle: 1, brake: 1}
    use: ../variants/links.py:CommandLink
    with: {period: 1 s, latency: 0.6 s, start: 6 s}

  - id: C4
    name: Vehicle and surroundings
    text: A model of a Polaris RZR on a dirt road, with its camera, the light and the weather.
    kind: simulator
    inputs: [throttle, brake, headlights, daytime_lights]
    outputs:
      camera_right: data
      imu_ax: m/s^2
      ticks_rl: 1
      ticks_rr: 1
      time_of_day: s
      visibility: m
      x: m
      speed: m/s
      dtc: m
      collisions: 1
