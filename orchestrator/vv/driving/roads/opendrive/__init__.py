"""ASAM OpenDRIVE: reading, checking, driving and writing."""
