"""The simulator protocol: its messages with no I/O, its transport, and the helper for authors."""
