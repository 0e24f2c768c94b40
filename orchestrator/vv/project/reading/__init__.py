"""YAML to values that keep their lines, read by declared keys."""
