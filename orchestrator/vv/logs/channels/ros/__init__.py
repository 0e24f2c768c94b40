"""Logs of messages on topics: the bags of ROS 1 and ROS 2, and MCAP."""
