"""Requirements files: requirements, verifiers, waivers, and the record of reviews."""
