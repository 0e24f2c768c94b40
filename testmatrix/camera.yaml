# The loop of Samak et al. on rendered frames, through a neural network. It needs the "onnx" extra.
name: Camera in the loop
architecture: ../architecture/camera.yaml
requirements: ../requirements/braking.yaml
report: ../reports/camera.yaml
simulator: twin
scenario:
  slope: 3.6 %
  terrain:  # the road's rises and dips about that slope
    cell: 4 m
    origin: [-8 m, 0 m]
    heights:
      - [0.196, 0.093, -0.009, -0.111, -0.155, -0.132, -0.081, -0.029, 0.019, 0.069, 0.119, 0.158,
         0.141, 0.031, -0.14, -0.291, -0.393, -0.402, -0.336, -0.232, -0.104, 0.101, 0.297, 0.488]
  vehicle:  # the RZR of the AutoDRIVE Simulator, with the quirks of its game engine
    mass: 1037 kg
    wheelbase: 3.175 m
    centre_height: 0.9 m
    front_share: 0.34
    drive: front
    engine_curve: [[1000 rpm, 167], [1500 rpm, 251], [2000 rpm, 292], [4000 rpm, 355]]
    idle_speed: 700 rpm
    shift_up: 2291 rpm
    shift_down: 1227 rpm
    gears: [4.7, 2.15, 1.91, 1.38]
    final_drive: 3.25
    first_gear_exponent: 2
    throttle_lag: 0 s
    brake_torques: [3702, 0]
    tyre_along: {peak: 1, sliding: 0.5}
    tyre_gain: [0.25, 0.0988]
    tyre_gain_until: 5 m/s  # by when the tyres hold more than the brakes can ask
    locked_relaxation: 0.02 m
    ride_frequency: 3 Hz
    rolling_resistance: 0.00203
    drag_area: 0 m^2
  sensors:
    encoder_ticks: 1920  # the controller assumes 16
    camera: {width: 640, height: 360}
  tree_line: 40 deg  # the forest shades the road while the sun is lower than this
  objects:
    - &animal {label: horse, ahead: 73.1 m, length: 2.7 m, width: 0.8 m, height: 2 m, mass: 433 kg, friction: 0.275}
    - {<<: *animal, ahead: 74.5 m, left: 2.2 m}
    - {<<: *animal, ahead: 75.5 m, left: -2 m}
parameters:
  time_of_day: {P1.1: 10:00, P1.4: 00:00}
  weather: {P2.1: clear, P2.2: fog, P2.3: rain, P2.4: snow}
step: 0.1 s
stop: {after: 60 s}
timeout: 120 s  # the first frame after an installation waits for the camera to be compiled
gate: none
