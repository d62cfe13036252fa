"""The compiled float32 kernel, which turns samples of irradiance into sums.

A ``Stage`` is a function of one cell. ``choose_stages`` picks those of a job, ``program`` checks
their order and places their rows in a buffer, ``compiler`` makes loops of them, and ``driver``
takes a few hundred cells at a time through every sample. docs/architecture.md explains the whole.
"""
