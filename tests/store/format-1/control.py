class Hold:
    def __init__(self, gain):
        self.gain = gain

    def step(self, t, inputs):
        return {"accel": self.gain * (2.0 - inputs["speed"])}
