"""Synthetic data for trying gridsolar out, and for its benchmarks."""
