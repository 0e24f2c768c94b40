"""Cases to logs: the closed loop, the workers that run it, and the reuse of earlier logs."""
