"""The AutoDRIVE Simulator, with the signal names and units of the twin."""
