"""Maps, elevation, OpenDRIVE and generated roads. `description.build_road` makes any of them drivable."""
