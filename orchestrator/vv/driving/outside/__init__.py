"""What BeamNG and CARLA share: a vehicle in another simulator, read with the twin's names, units and axes."""
