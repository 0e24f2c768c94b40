"""What the verdicts mean for a decision: ranking, effects, causes, operating domain and comparisons."""
