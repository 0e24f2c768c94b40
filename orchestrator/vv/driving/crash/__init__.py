"""Crashes: a soft body that takes damage, and test cases from crash reports."""
