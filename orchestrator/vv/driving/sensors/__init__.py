"""The twin's cameras and LIDAR."""
