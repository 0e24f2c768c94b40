"""Cooperative traffic on SUMO: many vehicles, V2X, and a map cut into sectors."""
