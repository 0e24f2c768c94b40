"""What a scenario may say to the twin."""
