name: Cart
components:
  - id: CTL
    name: Speed control
    inputs: [speed]
    outputs: {accel: m/s^2}
    variants:
      - {id: soft, name: Low gain, use: control.py:Hold, with: {gain: 0.5}}
      - {id: hard, name: High gain, use: control.py:Hold, with: {gain: 4}}
  - id: SIM
    name: Plant
    kind: simulator
    inputs: [accel]
    outputs: {speed: m/s, position: m}
