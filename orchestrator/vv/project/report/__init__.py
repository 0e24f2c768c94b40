"""The report definition: what a report shows of each case."""
