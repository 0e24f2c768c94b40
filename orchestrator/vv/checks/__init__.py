"""The check language: parse a check, resolve its units, and judge a log by it."""
