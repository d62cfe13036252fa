"""What becomes of the kernel's sums: maps for periods, or a time series."""
