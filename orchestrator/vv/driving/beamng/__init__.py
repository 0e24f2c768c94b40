"""BeamNG.tech as a simulator, through beamngpy."""
