"""Falsification, shrinking and the frontier. A strategy chooses cases, and a callback runs them."""
