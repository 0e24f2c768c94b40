name: Off-road emergency braking
components:
  - id: C1
    name: Perception
    text: >-
      Finds, classifies and scores the objects in a 640 × 360 frame. Both variants are statistical models
      of the networks that they are named for: they draw detections from each object's true box.
    rate: 1 Hz
    inputs: [boxes]
    outputs: {detections: data, n_det: 1}
    variants:
      - id: C1.1
        name: tiny-yolo-v2 model
        use: ../variants/perception.py:TinyYoloV2Model
        with: {half_light: 11000 lx, haze: 2}
      - id: C1.2
        name: tiny-yolo-v3 model
        use: ../variants/perception.py:TinyYoloV3Model
        with: {half_light: 5000 lx, haze: 0}

  - id: C2
    name: Planning
    text: Turns large, confident detections of animals into a braking trigger, and that into a speed to hold.
    rate: 1 Hz
    inputs: [detections]
    outputs: {aeb: 1, v_ref: m/s}
    variants:
      - {id: C2.1, name: Abrupt trigger, use: ../variants/planning.py:AbruptTrigger}
      - {id: C2.2, name: Smooth trigger, use: ../variants/planning.py:SmoothTrigger}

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
    text: Estimates the speed from the IMU and the encoders, tracks the setpoint, holds on hills and works the lights.
    rate: 10 Hz
    inputs: [late_v_ref, late_ax, late_ticks, time_of_day, visibility]
    outputs: {throttle_cmd: 1, brake_cmd: 1, headlights: 1, daytime_lights: 1, a_est: m/s^2, v_est: m/s, v_error: m/s}
    variants:
      - {id: C3.1, name: Bang-bang, use: ../variants/control.py:BangBang}
      - {id: C3.2, name: PID, use: ../variants/control.py:Pid}

  - id: L2
    name: Link to the vehicle
    text: Sends the pedal commands at each exchange, once the simulator has started. They take effect a little later.
    inputs: [throttle_cmd, brake_cmd]
    outputs: {throttle: 1, brake: 1}
    use: ../variants/links.py:CommandLink
    with: {period: 1 s, latency: 0.6 s, start: 6 s}  # the latency is an estimate, and the results hang on it

  - id: C4
    name: Vehicle and surroundings
    text: A model of a Polaris RZR on a dirt road, with its sensors, the light and the weather.
    kind: simulator
    inputs: [throttle, brake, headlights, daytime_lights]
    outputs:
      boxes: data
      imu_ax: m/s^2
      ticks_rl: 1
      ticks_rr: 1
      time_of_day: s
      visibility: m
      x: m
      speed: m/s
      dtc: m
      collisions: 1
