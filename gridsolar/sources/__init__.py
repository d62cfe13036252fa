"""The inputs of a job: irradiance, albedo and the like, aligned to its grid and times."""
