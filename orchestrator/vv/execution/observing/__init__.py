"""What a case really depends on, observed while it runs and kept with its log, as a compiler keeps its headers."""
