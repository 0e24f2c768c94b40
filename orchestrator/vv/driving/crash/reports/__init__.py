"""From the narrative of a crash report to a scenario and a matrix."""
