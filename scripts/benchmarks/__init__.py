"""Benchmarks on synthetic data. Every figure is a ratio to something timed in the same run."""
