"""Functional Mock-up Units of FMI 2 and 3, as variants and as the simulator."""
