"""A recording as the simulator: it feeds the components, and their commands move nothing."""
