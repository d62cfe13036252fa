"""From settings to results: plan the units of work, run the kernel on them, and reduce the sums."""
