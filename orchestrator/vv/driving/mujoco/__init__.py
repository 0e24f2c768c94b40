"""The twin's vehicle and scene in MuJoCo, as a second physics."""
