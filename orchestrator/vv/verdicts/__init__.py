"""Logs and other evidence to verdicts, scores, the gate and the diff."""
