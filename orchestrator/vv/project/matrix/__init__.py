"""The matrix file: factors and their levels, simulators, the stop rule and the gate."""
