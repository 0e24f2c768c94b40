"""A solver for bodies of nodes and beams. It knows nothing of the twin."""
