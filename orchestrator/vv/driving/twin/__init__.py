"""The built-in simulator: a model of a four-wheeled vehicle and its surroundings."""
