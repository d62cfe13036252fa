"""From a record to sums: plan the units, run the kernel on them, and reduce to years."""
