name: Adaptive cruise control with emergency braking
components:
  - id: ACC
    name: Cruise controller
    text: Holds the set speed, follows a slower vehicle, and brakes hard when a collision is near.
    inputs: [speed, wanted_speed, gap, lead_speed]
    outputs: {demand: m/s^2, mode: text}
    variants:
      - {id: base, name: Balanced, use: ../variants/acc.py:Cruise}
      - {id: sporty, name: Sporty, use: ../variants/acc.py:Cruise, with: {time_gap: 0.8 s, most_accel: 3 m/s^2, most_jerk: 6 m/s^3}}
      - {id: gentle, name: Gentle, use: ../variants/acc.py:Cruise, with: {most_decel: 1.5 m/s^2, most_accel: 0.4 m/s^2, emergency_at: 9 m/s^2}}
  - id: HMI
    name: Display
    text: Shows the mode, and sounds the warning. It is not simulated.
  - id: CAR
    name: Car, road and radar
    kind: simulator
    inputs: [demand]
    outputs: {speed: m/s, accel: m/s^2, wanted_speed: m/s, gap: m, lead_speed: m/s, target: 1}
