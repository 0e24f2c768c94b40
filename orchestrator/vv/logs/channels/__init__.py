"""Logs in which each channel has a clock of its own: ROS bags, MCAP, MDF, ULog and MAT. One module for each format."""
