"""Runs with a DEM.

First, for each input cell and month, the light is sorted by where in the sky it comes from
(``skies``). Then each DEM cell looks up how much of that its horizon hides (``light``), and blends
the answers of the four input cells around it (``tiles``).
"""
