"""CARLA as a simulator, through its own client."""
