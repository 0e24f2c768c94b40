"""Suites: several matrices and recordings that are run as one."""
