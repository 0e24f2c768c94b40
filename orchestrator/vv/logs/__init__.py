"""Recorded logs, with one reader for each format."""
