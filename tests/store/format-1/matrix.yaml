name: Cart campaign
architecture: architecture.yaml
requirements: requirements.yaml
simulator: {command: [python, cart.py]}
parameters:
  slope: [0, 0.05]
step: 0.1 s
stop: {after: 5 s}
