"""YAML files to typed, immutable objects, by kind of file, and the trace graph between them."""
