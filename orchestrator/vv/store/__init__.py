"""The run folder and its formats, written and read."""
